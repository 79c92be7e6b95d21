//! The breaches in one tile: measured exactly, or bounded in less time.

use std::ops::Range;

use super::locate::{Breach, locate};
use super::passes::Pass;
use crate::functions::table::Values;
use crate::kernels::cube::{self, Breaches, INNER_BITS, LANE_BITS, Tile, Vector, WIDTH, place};
use crate::kernels::grid::{Fit, Grid};
use crate::kernels::registers::{Floats, Registers, Units};
use crate::runtime::Simd;

/// An excess has four values, each within half a unit of its place on the grid. One unit more covers the rounding of
/// float64, which is millions of times finer.
const UNITS_OF_ERROR: f64 = 3.0;

/// What the caller knows of the values.
#[derive(Clone, Copy)]
pub struct Scale {
    /// A breach up to this size is rounding.
    pub tolerance: f64,
    /// The largest absolute value.
    pub magnitude: f64,
}

/// The breaches that some bits of a tile have with lower ones.
pub struct Measured {
    pub bits: Range<usize>,
    pub breaches: Breaches,
}

/// One thread's view of a table.
pub struct Scanner<'a> {
    simd: Simd,
    values: &'a dyn Values,
    /// Whether sums of four values would round in float64, although the values are whole.
    wide: bool,
    grid: Option<Grid>,
    floats: Vec<f64>,
    units: Vec<i32>,
}

impl<'a> Scanner<'a> {
    pub fn new(simd: Simd, values: &'a dyn Values, scale: Scale) -> Self {
        Self {
            simd,
            values,
            wide: values.is_whole() && scale.magnitude >= 2f64.powi(51),
            grid: simd
                .narrow()
                .and_then(|narrow| Grid::holding(Units(narrow), scale.magnitude)),
            floats: Vec::new(),
            units: Vec::new(),
        }
    }

    /// Upper bounds on all that [`Self::measure`] would find, from the values in fixed point. A negative one says
    /// that every inequality holds with room to spare.
    pub fn bound<const ALL: bool>(&mut self, pass: &Pass, tile: usize) -> Option<Breaches> {
        let grid = self.grid.filter(|_| pass.is_vectorized())?;
        let vectors = room_for(pass, &mut self.units);
        let error = match self.values.read_units(pass.base(tile), &pass.runs, grid, vectors) {
            Fit::Outside => return None,
            // An integer of 64 bits may have rounded on its way to a float.
            Fit::Exact if !self.wide => 0.0,
            _ => UNITS_OF_ERROR,
        };
        let found = sweep::<_, _, WIDTH, ALL>(grid.registers, pass, vectors);
        let worst = |kind: usize| found.iter().map(|part| part.breaches[kind]).fold(f64::MIN, f64::max);
        Some(std::array::from_fn(|kind| (worst(kind) + error) * grid.unit))
    }

    /// The sizes of the breaches in a tile, by the bits that have them. Unless `ALL`, only the first kind is sure to
    /// be found.
    pub fn measure<const ALL: bool>(&mut self, pass: &Pass, tile: usize) -> Vec<Measured> {
        if self.wide || !pass.is_vectorized() {
            let bits = 0..pass.elements.len();
            let breaches = self.locate(pass, tile, bits.clone()).map(|breach| breach.amount);
            return vec![Measured { bits, breaches }];
        }
        let vectors = room_for(pass, &mut self.floats);
        let out = vectors.as_flattened_mut();
        self.values.read_f64(self.simd, pass.base(tile), &pass.runs, out);
        // The gains of a cube should fit the registers.
        if self.simd.has_wide_registers() {
            sweep::<_, _, WIDTH, ALL>(Floats(self.simd), pass, vectors)
        } else {
            sweep::<_, _, 4, ALL>(Floats(self.simd), pass, vectors)
        }
    }

    /// The breaches that some bits of a tile have with lower ones, each with its place, one inequality at a time.
    pub fn locate(&self, pass: &Pass, tile: usize, bits: Range<usize>) -> [Breach; 3] {
        let base = pass.base(tile);
        let runs = pass.runs.without_gaps();
        if self.wide {
            let mut out = vec![0; pass.tile_length()];
            self.values.read_i128(self.simd, base, &runs, &mut out);
            locate(pass, tile, bits, &out, |amount| amount as f64)
        } else {
            let mut out = vec![0.0; pass.tile_length()];
            self.values.read_f64(self.simd, base, &runs, &mut out);
            locate(pass, tile, bits, &out, |amount| amount)
        }
    }
}

/// Room for a tile as the kernels read it.
fn room_for<'b, T: Copy + Default>(pass: &Pass, buffer: &'b mut Vec<T>) -> &'b mut [Vector<T>] {
    const CACHE_LINE: usize = 64;
    let spare = CACHE_LINE / size_of::<T>();
    buffer.resize(place(pass.tile_length() / WIDTH) * WIDTH + spare, T::default());
    // A vector that straddles two cache lines takes two loads.
    let aligned = buffer.as_ptr().align_offset(CACHE_LINE).min(spare);
    buffer[aligned..].as_chunks_mut().0
}

/// Goes through all the inequalities that a pass has for a tile.
fn sweep<T: Copy, R, const N: usize, const ALL: bool>(registers: R, pass: &Pass, vectors: &[Vector<T>]) -> Vec<Measured>
where
    R: Registers<N, Number = T> + Registers<WIDTH, Number = T>,
{
    let count = pass.tile_length() / WIDTH;
    let tile = Tile { vectors, count };
    let mut found = Vec::new();
    // The pass that first meets a bit checks its gains, and pairs it with the lanes.
    if pass.singles.contains(&0) {
        found.push(Measured {
            bits: 0..LANE_BITS,
            breaches: cube::within(registers, tile),
        });
    }
    for (outer, partners) in pass.partners.iter().enumerate().skip(LANE_BITS) {
        if pass.singles.contains(&outer) {
            found.push(Measured {
                bits: outer..outer + 1,
                breaches: cube::with_lanes::<R, N, ALL>(registers, tile, outer),
            });
        }
        let inner = &partners[partners.partition_point(|&bit| bit < LANE_BITS)..];
        for inner in in_cubes(inner) {
            found.push(Measured {
                bits: outer..outer + 1,
                breaches: cube::across::<R, N, ALL>(registers, tile, outer, inner),
            });
        }
    }
    found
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
