//! Submodularity over all subsets, by the C(n, 2) * 2^(n-2) local inequalities that together imply it.

use std::ops::{Range, Sub};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::passes::{Pass, spread};
use crate::functions::table::Values;
use crate::kernels::cube::{self, Breaches, INNER_BITS, LANE_BITS};
use crate::{Context, Result};

const TILES_IN_A_TASK: usize = 8;

/// A pass, a tile of it, and the start and end of some of its bits.
type Place = (usize, usize, usize, usize);

/// What the caller knows of the values.
#[derive(Clone, Copy)]
pub struct Limits {
    /// A breach up to this size is rounding.
    pub tolerance: f64,
    /// The largest absolute value.
    pub magnitude: f64,
}

/// The worst breach of one property.
#[derive(Clone, Default, Debug, PartialEq)]
pub struct Breach {
    /// Zero if there is none at all.
    pub amount: f64,
    /// If the amount is past the tolerance: the base set, and the one or two elements added to it.
    pub witness: Option<(u64, Vec<usize>)>,
}

struct Scanner<'a> {
    context: &'a Context,
    values: &'a dyn Values,
    /// Whether sums of four values would round in float64, although the values are whole.
    wide: bool,
    buffer: Vec<f64>,
}

impl<'a> Scanner<'a> {
    fn new(context: &'a Context, values: &'a dyn Values, limits: Limits) -> Self {
        Self { context, values, wide: values.is_whole() && limits.magnitude >= 2f64.powi(51), buffer: Vec::new() }
    }

    fn load(&mut self, pass: &Pass, tile: usize) -> &[f64] {
        self.buffer.resize(pass.tile_length() + 8, 0.0);
        // A vector that straddles two cache lines takes two loads.
        let aligned = self.buffer.as_ptr().align_offset(64).min(8);
        let (out, (starts, run)) = (&mut self.buffer[aligned..][..pass.tile_length()], pass.runs(tile));
        self.values.read_f64(self.context.simd, &starts, run, out);
        out
    }

    /// The breaches that some bits of a tile have with lower ones, each with its place, one inequality at a time.
    fn locate(&mut self, pass: &Pass, tile: usize, bits: Range<usize>) -> [Breach; 3] {
        if !self.wide {
            return locate(pass, tile, bits, self.load(pass, tile), |amount| amount);
        }
        let (mut out, (starts, run)) = (vec![0; pass.tile_length()], pass.runs(tile));
        self.values.read_i128(self.context.simd, &starts, run, &mut out);
        locate(pass, tile, bits, &out, |amount| amount as f64)
    }

    /// The sizes of the breaches in a tile, by the bits that have them. Unless `ALL`, only the first kind is sure to
    /// be found.
    fn measure<const ALL: bool>(&mut self, pass: &Pass, tile: usize) -> Vec<(Range<usize>, Breaches)> {
        if self.wide || !pass.is_vectorized() {
            let bits = 0..pass.elements.len();
            return vec![(bits.clone(), self.locate(pass, tile, bits).map(|breach| breach.amount))];
        }
        let simd = self.context.simd;
        let (vectors, mut found) = (self.load(pass, tile).as_chunks().0, Vec::new());
        // The pass that first meets a bit checks its gains, and pairs it with the lanes.
        if pass.singles.contains(&0) {
            found.push((0..LANE_BITS, cube::within(simd, vectors)));
        }
        for (outer, partners) in pass.partners.iter().enumerate().skip(LANE_BITS) {
            if pass.singles.contains(&outer) {
                found.push((outer..outer + 1, cube::with_lanes(simd, vectors, outer)));
            }
            let inner = &partners[partners.partition_point(|&bit| bit < LANE_BITS)..];
            let parts = inner.len().div_ceil(INNER_BITS);
            for part in 0..parts {
                let inner = &inner[inner.len() * part / parts..inner.len() * (part + 1) / parts];
                found.push((outer..outer + 1, cube::across::<ALL>(simd, vectors, outer, inner)));
            }
        }
        found
    }
}

fn locate<W>(pass: &Pass, tile: usize, bits: Range<usize>, values: &[W], to_f64: impl Fn(W) -> f64) -> [Breach; 3]
where
    W: Copy + Default + PartialOrd + Sub<Output = W>,
{
    let zero = W::default();
    let mut worst = [(zero, 0, 0, 0); 3];
    let mut keep = |kind: usize, found: (W, usize, usize, usize)| {
        if found.0 > worst[kind].0 {
            worst[kind] = found;
        }
    };
    for (high, partners) in bits.clone().zip(&pass.partners[bits]) {
        let (gain, single) = (|set: usize| values[set | 1 << high] - values[set], pass.singles.contains(&high));
        for set in (0..values.len()).filter(|set| set >> high & 1 == 0) {
            if single {
                keep(2, (zero - gain(set), set, high, high));
            }
            for &low in partners.iter().filter(|&low| set >> low & 1 == 0) {
                let excess = gain(set | 1 << low) - gain(set);
                keep(0, (excess, set, low, high));
                keep(1, (zero - excess, set, low, high));
            }
        }
    }
    worst.map(|(amount, set, low, high)| {
        let witness = (amount > zero).then(|| {
            let mut elements = vec![pass.elements[low], pass.elements[high]];
            elements.dedup();
            (pass.base(tile) | spread(set, &pass.elements), elements)
        });
        Breach { amount: to_f64(amount), witness }
    })
}

/// Measures tiles, in parallel, for as long as `visit` asks for more.
fn scan<const ALL: bool>(
    context: &Context,
    values: &dyn Values,
    limits: Limits,
    passes: &[Pass],
    visit: impl Fn(Place, Breaches) -> bool + Sync,
) -> Result<()> {
    let total = passes.iter().map(|pass| pass.inequalities() * pass.tiles() as u64).sum();
    context.expect(total);
    // Tasks hand their buffers on: mapping and unmapping them would stall every thread.
    let (going, scanners) = (AtomicBool::new(true), Mutex::new(Vec::new()));
    let firsts = |index: usize| (0..passes[index].tiles()).step_by(TILES_IN_A_TASK).map(move |first| (index, first));
    let tasks = (0..passes.len()).flat_map(firsts).take_while(|_| going.load(Relaxed));
    context.for_each(total as usize / 8, tasks, |(index, first)| {
        let (pass, idle) = (&passes[index], scanners.lock().unwrap().pop());
        let mut scanner = idle.unwrap_or_else(|| Scanner::new(context, values, limits));
        for tile in (first..pass.tiles()).take(TILES_IN_A_TASK).take_while(|_| going.load(Relaxed)) {
            context.check()?;
            let found = scanner.measure::<ALL>(pass, tile);
            if !found.into_iter().all(|(bits, breaches)| visit((index, tile, bits.start, bits.end), breaches)) {
                going.store(false, Relaxed);
            }
            context.advance(pass.inequalities());
        }
        scanners.lock().unwrap().push(scanner);
        Ok(())
    })
}

/// The worst breach of submodularity, of supermodularity and of monotonicity. Of equal ones, that in the first tile.
pub fn check(context: &Context, values: &dyn Values, limits: Limits) -> Result<[Breach; 3]> {
    let (passes, worst) = (Pass::all(values.n()), Mutex::new([(0.0, Place::default()); 3]));
    scan::<true>(context, values, limits, &passes, |place, found| {
        for (worst, amount) in worst.lock().unwrap().iter_mut().zip(found) {
            if amount > worst.0 || amount == worst.0 && place < worst.1 {
                *worst = (amount, place);
            }
        }
        true
    })?;
    let (worst, mut scanner) = (worst.into_inner().unwrap(), Scanner::new(context, values, limits));
    Ok(std::array::from_fn(|kind| match worst[kind] {
        (amount, (index, tile, first, end)) if amount > limits.tolerance => {
            scanner.locate(&passes[index], tile, first..end)[kind].clone()
        }
        (amount, _) => Breach { amount, witness: None },
    }))
}

/// Stops at the first breach of submodularity.
pub fn is_submodular(context: &Context, values: &dyn Values, limits: Limits) -> Result<bool> {
    let holds = AtomicBool::new(true);
    scan::<false>(context, values, limits, &Pass::all(values.n()), |_, found| {
        holds.fetch_and(found[0] <= limits.tolerance, Relaxed) && found[0] <= limits.tolerance
    })?;
    Ok(holds.into_inner())
}
