//! The nearest fractional selection that fits a constraint.

use super::{Packing, Quotas, Room};
use crate::kernels::{Lanes, larger, smaller};

#[inline(always)]
fn clip(share: f64) -> f64 {
    smaller(larger(share, 0.0), 1.0)
}

/// The least price from `guess` on, to a close tolerance, at which the shares cost no more than `capacity`.
#[inline(always)]
fn price(shares: &[f64], steps: &[f64], costs: &[f64], capacity: f64, guess: f64) -> f64 {
    let mut low = 0.0;
    let mut high = f64::INFINITY;
    let mut price = guess;
    for round in 0..60 {
        let mut total = Lanes::default();
        let mut slope = Lanes::default();
        total.add_run(shares, [steps, costs], |share, [step, cost]| {
            cost * clip(share - price * step * cost)
        });
        let excess = total.total() - capacity;
        if excess.abs() <= 1e-9 * capacity || excess < 0.0 && price == 0.0 {
            break;
        }
        slope.add_run(shares, [steps, costs], |share, [step, cost]| {
            let lowered = share - price * step * cost;
            if (lowered > 0.0) & (lowered < 1.0) {
                step * cost * cost
            } else {
                0.0
            }
        });
        if excess > 0.0 {
            low = price;
        } else {
            high = price;
        }
        // Newton's step, unless it leaves what is known.
        price = match price + excess / slope.total() {
            next if low < next && next < high => next,
            _ if low == 0.0 && round == 2 => 0.0,
            _ if high.is_finite() => low.midpoint(high),
            _ if low > 0.0 => 2.0 * low,
            _ => (0..shares.len())
                .filter(|&at| costs[at] > 0.0)
                .map(|at| shares[at] / (steps[at] * costs[at]))
                .fold(0.0, f64::max),
        };
    }
    price
}

/// Moves the shares of `elements` into the relaxation that `packing` found tighter: the budget, or the limit and the
/// quotas. Each moves in proportion to its step. No bound depends on how exact this is.
#[inline(always)]
pub fn project(room: &Room, elements: &[usize], packing: &Packing, steps: &[f64], shares: &mut [f64]) {
    let by_budget = packing.is_limited_by_budget();
    let guess = packing.price();
    if let Some(quotas) = room.constraint.quotas.as_ref().filter(|_| !by_budget) {
        return project_with_quotas(room, quotas, elements, guess, steps, shares);
    }
    let cost = |&element: &usize| room.constraint.cost(element).filter(|_| by_budget).unwrap_or(1.0);
    let costs: Vec<f64> = elements.iter().map(cost).collect();
    let capacity = if by_budget { room.budget() } else { room.picks as f64 };
    let price = price(shares, steps, &costs, capacity, guess);
    for ((share, step), cost) in shares.iter_mut().zip(steps).zip(costs) {
        *share = clip(*share - price * step * cost);
    }
}

#[inline(always)]
fn project_with_quotas(
    room: &Room,
    quotas: &Quotas,
    elements: &[usize],
    guess: f64,
    steps: &[f64],
    shares: &mut [f64],
) {
    let group = |position: &usize| quotas.groups[elements[*position]];
    let mut order: Vec<usize> = (0..elements.len()).collect();
    order.sort_by_key(group);
    // A share ends at the lower of what its group's price and the common price leave of it.
    let mut ceilings = vec![0.0; shares.len()];
    let mut cuts = shares.to_vec();
    for members in order.chunk_by(|a, b| group(a) == group(b)) {
        let of = |values: &[f64]| members.iter().map(|&position| values[position]).collect::<Vec<_>>();
        let quota = room.quotas[group(&members[0])] as f64;
        let price = price(&of(shares), &of(steps), &vec![1.0; members.len()], quota, guess);
        members
            .iter()
            .for_each(|&position| ceilings[position] = clip(shares[position] - price * steps[position]));
    }
    // Dividing by the ceiling turns a share that is capped at it into one that is capped at 1.
    let mut scaled = steps.to_vec();
    for ((cut, step), &ceiling) in cuts.iter_mut().zip(&mut scaled).zip(&ceilings) {
        if ceiling > 1e-9 {
            *cut /= ceiling;
            *step /= ceiling * ceiling;
        } else {
            *cut = 0.0;
        }
    }
    let price = price(&cuts, &scaled, &ceilings, room.picks as f64, guess);
    for ((share, step), ceiling) in shares.iter_mut().zip(steps).zip(ceilings) {
        *share = smaller(clip(*share - price * step), ceiling);
    }
}
