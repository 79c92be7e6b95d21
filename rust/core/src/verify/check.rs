//! Submodularity over all subsets, by the C(n, 2) * 2^(n-2) local inequalities that together imply it.

use std::ops::{Range, Sub};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::passes::{Pass, spread};
use crate::functions::table::Values;
use crate::kernels::cube::{self, Breaches, INNER_BITS, LANE_BITS, RUN, Tile, Vector, place};
use crate::runtime::{Context, Result};

const TILES_IN_A_TASK: usize = 8;

/// The kinds of breach, as positions in [`Breaches`].
const SUBMODULAR: usize = 0;
const SUPERMODULAR: usize = 1;
const MONOTONE: usize = 2;

/// Some bits of one tile of one pass. Places are ordered, to break ties between equal breaches.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Place {
    pass: usize,
    tile: usize,
    first_bit: usize,
    end_bit: usize,
}

/// The worst breach of one kind so far, before its sets are known.
#[derive(Clone, Copy, Default)]
struct Sighting {
    amount: f64,
    place: Place,
}

/// The breaches that some bits of a tile have with lower ones.
struct Measured {
    bits: Range<usize>,
    breaches: Breaches,
}

/// One inequality of a tile, at the set with the index `set`. For monotonicity, `low` is `high`.
#[derive(Clone, Copy, Default)]
struct Inequality<W> {
    excess: W,
    set: usize,
    low: usize,
    high: usize,
}

/// What the caller knows of the values.
#[derive(Clone, Copy)]
pub struct Scale {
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
    /// Present if the amount is past the tolerance.
    pub witness: Option<Witness>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Witness {
    /// A set, as a bitmask.
    pub base: u64,
    /// The one or two elements that are added to it.
    pub elements: Vec<usize>,
}

struct Scanner<'a> {
    context: &'a Context,
    values: &'a dyn Values,
    /// Whether sums of four values would round in float64, although the values are whole.
    wide: bool,
    buffer: Vec<f64>,
}

impl<'a> Scanner<'a> {
    fn new(context: &'a Context, values: &'a dyn Values, scale: Scale) -> Self {
        Self {
            context,
            values,
            wide: values.is_whole() && scale.magnitude >= 2f64.powi(51),
            buffer: Vec::new(),
        }
    }

    /// A tile as the kernels read it.
    fn load(&mut self, pass: &Pass, tile: usize) -> Tile<'_> {
        const WIDTH: usize = 1 << LANE_BITS;
        let count = pass.tile_length() / WIDTH;
        self.buffer.resize((place(count) + 1) * WIDTH, 0.0);
        // A vector that straddles two cache lines takes two loads.
        let aligned = self.buffer.as_ptr().align_offset(64).min(WIDTH);
        let vectors: &mut [Vector] = self.buffer[aligned..].as_chunks_mut().0;
        let (starts, run) = pass.runs(tile);
        for (first, starts) in (0..).step_by(RUN).zip(starts.chunks(RUN * WIDTH / run)) {
            let out = &mut vectors[place(first)..][..RUN.min(count)];
            self.values
                .read_f64(self.context.simd, starts, run, out.as_flattened_mut());
        }
        Tile { vectors, count }
    }

    /// The breaches that some bits of a tile have with lower ones, each with its place, one inequality at a time.
    fn locate(&mut self, pass: &Pass, tile: usize, bits: Range<usize>) -> [Breach; 3] {
        let (starts, run) = pass.runs(tile);
        if !self.wide {
            let mut out = vec![0.0; pass.tile_length()];
            self.values.read_f64(self.context.simd, &starts, run, &mut out);
            return locate(pass, tile, bits, &out, |amount| amount);
        }
        let mut out = vec![0; pass.tile_length()];
        self.values.read_i128(self.context.simd, &starts, run, &mut out);
        locate(pass, tile, bits, &out, |amount| amount as f64)
    }

    /// The sizes of the breaches in a tile, by the bits that have them. Unless `ALL`, only the first kind is sure to
    /// be found.
    fn measure<const ALL: bool>(&mut self, pass: &Pass, tile: usize) -> Vec<Measured> {
        if self.wide || !pass.is_vectorized() {
            let bits = 0..pass.elements.len();
            let breaches = self.locate(pass, tile, bits.clone()).map(|breach| breach.amount);
            return vec![Measured { bits, breaches }];
        }
        let simd = self.context.simd;
        let vectors = self.load(pass, tile);
        let mut found = Vec::new();
        // The pass that first meets a bit checks its gains, and pairs it with the lanes.
        if pass.singles.contains(&0) {
            found.push(Measured {
                bits: 0..LANE_BITS,
                breaches: cube::within(simd, vectors),
            });
        }
        for (outer, partners) in pass.partners.iter().enumerate().skip(LANE_BITS) {
            if pass.singles.contains(&outer) {
                found.push(Measured {
                    bits: outer..outer + 1,
                    breaches: cube::with_lanes::<ALL>(simd, vectors, outer),
                });
            }
            let inner = &partners[partners.partition_point(|&bit| bit < LANE_BITS)..];
            for inner in in_cubes(inner) {
                found.push(Measured {
                    bits: outer..outer + 1,
                    breaches: cube::across::<ALL>(simd, vectors, outer, inner),
                });
            }
        }
        found
    }
}

/// Some consecutive bits, in as few and as even parts as the kernel takes. It is quickest on the lowest bits.
fn in_cubes(bits: &[usize]) -> Vec<Range<usize>> {
    let mut parts = Vec::new();
    let mut rest = bits;
    while let Some(&first) = rest.first() {
        let even = rest.len().div_ceil(rest.len().div_ceil(INNER_BITS));
        let length = if first == LANE_BITS {
            rest.len().min(INNER_BITS)
        } else {
            even
        };
        parts.push(first..first + length);
        rest = &rest[length..];
    }
    parts
}

fn locate<W>(pass: &Pass, tile: usize, bits: Range<usize>, values: &[W], to_f64: impl Fn(W) -> f64) -> [Breach; 3]
where
    W: Copy + Default + PartialOrd + Sub<Output = W>,
{
    let zero = W::default();
    let mut worst = [Inequality::default(); 3];
    let mut keep = |kind: usize, found: Inequality<W>| {
        if found.excess > worst[kind].excess {
            worst[kind] = found;
        }
    };
    for (high, partners) in bits.clone().zip(&pass.partners[bits]) {
        let gain = |set: usize| values[set | 1 << high] - values[set];
        let is_single = pass.singles.contains(&high);
        for set in (0..values.len()).filter(|set| set >> high & 1 == 0) {
            if is_single {
                keep(
                    MONOTONE,
                    Inequality {
                        excess: zero - gain(set),
                        set,
                        low: high,
                        high,
                    },
                );
            }
            for &low in partners.iter().filter(|&low| set >> low & 1 == 0) {
                let excess = gain(set | 1 << low) - gain(set);
                keep(SUBMODULAR, Inequality { excess, set, low, high });
                keep(
                    SUPERMODULAR,
                    Inequality {
                        excess: zero - excess,
                        set,
                        low,
                        high,
                    },
                );
            }
        }
    }
    worst.map(|Inequality { excess, set, low, high }| {
        let witness = (excess > zero).then(|| {
            let mut elements = vec![pass.elements[low], pass.elements[high]];
            elements.dedup();
            Witness {
                base: pass.base(tile) | spread(set, &pass.elements),
                elements,
            }
        });
        Breach {
            amount: to_f64(excess),
            witness,
        }
    })
}

/// Measures tiles, in parallel, for as long as `visit` asks for more.
fn scan<const ALL: bool>(
    context: &Context,
    values: &dyn Values,
    scale: Scale,
    passes: &[Pass],
    visit: impl Fn(Place, Breaches) -> bool + Sync,
) -> Result<()> {
    let total = passes
        .iter()
        .map(|pass| pass.inequalities() * pass.tiles() as u64)
        .sum();
    context.start_progress(total);
    // Tasks hand their buffers on: mapping and unmapping them would stall every thread.
    let going = AtomicBool::new(true);
    let scanners = Mutex::new(Vec::new());
    let firsts = |index: usize| {
        (0..passes[index].tiles())
            .step_by(TILES_IN_A_TASK)
            .map(move |first| (index, first))
    };
    let tasks = (0..passes.len()).flat_map(firsts).take_while(|_| going.load(Relaxed));
    context.for_each(total as usize / 8, tasks, |(index, first)| {
        let pass = &passes[index];
        let idle = scanners.lock().unwrap().pop();
        let mut scanner = idle.unwrap_or_else(|| Scanner::new(context, values, scale));
        for tile in (first..pass.tiles())
            .take(TILES_IN_A_TASK)
            .take_while(|_| going.load(Relaxed))
        {
            context.check()?;
            let found = scanner.measure::<ALL>(pass, tile);
            let wants_more = found.into_iter().all(|Measured { bits, breaches }| {
                visit(
                    Place {
                        pass: index,
                        tile,
                        first_bit: bits.start,
                        end_bit: bits.end,
                    },
                    breaches,
                )
            });
            if !wants_more {
                going.store(false, Relaxed);
            }
            context.advance_progress(pass.inequalities());
        }
        scanners.lock().unwrap().push(scanner);
        Ok(())
    })
}

/// The worst breach of submodularity, of supermodularity and of monotonicity. Of equal ones, that in the first tile.
pub fn check(context: &Context, values: &dyn Values, scale: Scale) -> Result<[Breach; 3]> {
    let passes = Pass::all(values.n());
    let worst = Mutex::new([Sighting::default(); 3]);
    scan::<true>(context, values, scale, &passes, |place, found| {
        for (worst, amount) in worst.lock().unwrap().iter_mut().zip(found) {
            if amount > worst.amount || amount == worst.amount && place < worst.place {
                *worst = Sighting { amount, place };
            }
        }
        true
    })?;
    let worst = worst.into_inner().unwrap();
    let mut scanner = Scanner::new(context, values, scale);
    Ok(std::array::from_fn(|kind| {
        let Sighting { amount, place } = worst[kind];
        if amount <= scale.tolerance {
            return Breach { amount, witness: None };
        }
        scanner.locate(&passes[place.pass], place.tile, place.first_bit..place.end_bit)[kind].clone()
    }))
}

/// Stops at the first breach of submodularity.
pub fn is_submodular(context: &Context, values: &dyn Values, scale: Scale) -> Result<bool> {
    let holds = AtomicBool::new(true);
    scan::<false>(context, values, scale, &Pass::all(values.n()), |_, found| {
        let holds_here = found[SUBMODULAR] <= scale.tolerance;
        holds.fetch_and(holds_here, Relaxed) && holds_here
    })?;
    Ok(holds.into_inner())
}
