//! Sampling without replacement, with unequal chances.

use fastrand::Rng;

/// A position that was drawn, and the chance that it had.
pub struct Drawn {
    pub position: usize,
    pub chance: f64,
}

/// Draws about `count` positions, with chances in proportion to their positive importances as far as those stay below
/// one. The draws are evenly spaced along the running total of a shuffled order (Madow, 1949), so their number hardly
/// varies. They come out ascending.
pub fn draw(importances: &[f64], count: usize, random: &mut Rng) -> Vec<Drawn> {
    if count >= importances.len() {
        return (0..importances.len())
            .map(|position| Drawn { position, chance: 1.0 })
            .collect();
    }
    // Those above `certain` are drawn for sure, which leaves more draws for the others.
    let mut certain = f64::INFINITY;
    for _ in 0..16 {
        let sure = importances.iter().filter(|&&importance| importance >= certain).count();
        let rest: f64 = importances.iter().filter(|&&importance| importance < certain).sum();
        let lower = rest / count.saturating_sub(sure) as f64;
        if lower.is_nan() || lower >= certain || lower == 0.0 {
            break;
        }
        certain = lower;
    }
    let mut order: Vec<usize> = (0..importances.len()).collect();
    random.shuffle(&mut order);
    let mut running = random.f64();
    let mut drawn = Vec::new();
    for position in order {
        let chance = (importances[position] / certain).min(1.0);
        running += chance;
        if running >= 1.0 {
            running -= 1.0;
            drawn.push(Drawn { position, chance });
        }
    }
    drawn.sort_unstable_by_key(|drawn| drawn.position);
    drawn
}
