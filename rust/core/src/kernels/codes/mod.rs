//! Inner products of *codes*: vectors of small whole numbers, one byte each.
//!
//! Processors multiply four bytes by four bytes and add the products to a sum in one or two instructions. So a code is
//! held in *groups* of four entries, and the columns of a product in *panels* of sixteen, group after group. One group of
//! a row then meets the same group of sixteen columns at once.
//!
//! The sums are exact, so every set of instructions gives the same bits. Two limits on the codes see to that:
//!
//! - x86 multiplies unsigned bytes by signed ones, and ARM signed ones only. A panel holds each entry plus [`SHIFT`],
//!   which is the same number either way as long as no entry is beyond [`LARGEST`]. Each sum starts from minus `SHIFT`
//!   times the sum of the row's entries, which takes the shift out again.
//! - Without VNNI, x86 is fast only while it adds in 16 bits. It keeps one sum for the first *half* of all groups in a
//!   *run*, and one for the second half. These sums may wrap around on the way, but they end right if their true values
//!   fit. By the Cauchy-Schwarz inequality they do, if no half of a run is longer than [`LONGEST_HALF`].

mod instructions;

use self::instructions::Instructions;
pub use self::instructions::is_fast;
use crate::runtime::Simd;

/// No entry is further from 0.
pub const LARGEST: i8 = 63;
const SHIFT: i8 = LARGEST + 1;
/// The square of this is the last below 2^15.
pub const LONGEST_HALF: f32 = 181.0;
/// The most groups in a run. Longer runs would need coarser codes.
pub const LONGEST_RUN: usize = 64;
/// The columns of a panel.
const PANEL: usize = 16;

pub type Group = [i8; 4];

/// The groups in each run of a code. The last run may have fewer.
pub fn run_length(groups: usize) -> usize {
    groups.div_ceil(groups.div_ceil(LONGEST_RUN))
}

/// The sums of the entries in the two halves of a run.
pub type HalfSums = [i16; 2];

pub fn half_sums(run: &[Group]) -> HalfSums {
    let sum_from = |first: usize| {
        let pairs = run
            .iter()
            .map(|group| i16::from(group[first]) + i16::from(group[first + 1]));
        pairs.sum()
    };
    [sum_from(0), sum_from(2)]
}

/// A row or a column of a product. The result for a pair is the inner product of its groups times both scales, plus both
/// offsets.
#[derive(Clone, Copy)]
pub struct Code<'a> {
    pub groups: &'a [Group],
    /// One for each run.
    pub half_sums: &'a [HalfSums],
    pub scale: f32,
    pub offset: f32,
}

/// One group of each column of a panel, shifted.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Shifted([Group; PANEL]);

/// The columns of a product.
pub struct Panels {
    count: usize,
    /// The groups of a code, and of a run.
    depth: usize,
    run_length: usize,
    /// Panel after panel.
    groups: Vec<Shifted>,
    scales: Vec<[f32; PANEL]>,
    offsets: Vec<[f32; PANEL]>,
}

impl Panels {
    /// All codes have `depth` groups.
    pub fn new<'a>(depth: usize, columns: impl ExactSizeIterator<Item = Code<'a>>) -> Self {
        let count = columns.len();
        let panels = count.div_ceil(PANEL);
        let mut groups = vec![Shifted([[SHIFT; 4]; PANEL]); panels * depth];
        let mut scales = vec![[0.0; PANEL]; panels];
        let mut offsets = scales.clone();
        for (column, code) in columns.enumerate() {
            let panel = column / PANEL;
            let place = column % PANEL;
            for (shifted, group) in groups[panel * depth..].iter_mut().zip(code.groups) {
                shifted.0[place] = shift(*group);
            }
            scales[panel][place] = code.scale;
            offsets[panel][place] = code.offset;
        }
        Self {
            count,
            depth,
            run_length: run_length(depth),
            groups,
            scales,
            offsets,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }
}

/// Adds [`SHIFT`] to four entries at once. In seven bits, that only flips the highest.
#[inline(always)]
fn shift(group: Group) -> Group {
    let bytes: u32 = pulp::cast(group);
    pulp::cast((bytes ^ u32::from_ne_bytes([SHIFT as u8; 4])) & 0x7f7f_7f7f)
}

/// Takes the place of a row, and its results for all columns.
pub type Visit<'a> = &'a mut dyn FnMut(usize, &[f32]);

/// Visits the results of each row in turn.
pub fn multiply(simd: Simd, rows: &[Code], columns: &Panels, visit: Visit) {
    instructions::multiply_with_best(simd, rows, columns, visit);
}

/// The result for one pair.
#[inline(always)]
pub fn multiply_pair(row: Code, column: Code) -> f32 {
    let entries = row.groups.as_flattened().iter().zip(column.groups.as_flattened());
    let product = entries.map(|(&a, &b)| i32::from(a) * i32::from(b)).sum();
    result(product, &row, column.scale, column.offset)
}

#[inline(always)]
fn result(product: i32, row: &Code, scale: f32, offset: f32) -> f32 {
    product as f32 * (row.scale * scale) + (row.offset + offset)
}

/// A strip of `ROWS` rows is multiplied with `WIDTH` panels at once, with their sums in registers.
#[inline(always)]
fn multiply_with<I: Instructions, const ROWS: usize, const WIDTH: usize>(
    instructions: I,
    rows: &[Code],
    columns: &Panels,
    visit: Visit,
) {
    let panels = columns.scales.len();
    let mut results = vec![[0.0; PANEL]; ROWS * panels];
    for (first, strip) in (0..).step_by(ROWS).zip(rows.chunks(ROWS)) {
        // A short strip is filled up with its last row.
        let codes: [Code; ROWS] = std::array::from_fn(|row| strip[row.min(strip.len() - 1)]);
        for wide in 0..panels / WIDTH {
            multiply_strip::<I, ROWS, WIDTH>(instructions, &codes, columns, wide * WIDTH, &mut results);
        }
        for panel in panels / WIDTH * WIDTH..panels {
            multiply_strip::<I, ROWS, 1>(instructions, &codes, columns, panel, &mut results);
        }
        for row in 0..strip.len() {
            visit(first + row, &results[row * panels..].as_flattened()[..columns.count]);
        }
    }
}

/// Writes the results for the panels from `first` on. `results` has those for all panels, row after row.
#[inline(always)]
fn multiply_strip<I: Instructions, const ROWS: usize, const WIDTH: usize>(
    instructions: I,
    codes: &[Code; ROWS],
    columns: &Panels,
    first: usize,
    results: &mut [[f32; PANEL]],
) {
    let panels = columns.scales.len();
    let products = inner_products::<I, ROWS, WIDTH>(instructions, codes, columns, first);
    for (panel, products) in (first..).zip(&products) {
        let scales = columns.scales[panel];
        let offsets = columns.offsets[panel];
        for row in 0..ROWS {
            let mut finished = [0.0; PANEL];
            for place in 0..PANEL {
                finished[place] = result(products[row][place], &codes[row], scales[place], offsets[place]);
            }
            results[row * panels + panel] = finished;
        }
    }
}

#[inline(always)]
fn inner_products<I: Instructions, const ROWS: usize, const WIDTH: usize>(
    instructions: I,
    codes: &[Code; ROWS],
    columns: &Panels,
    first: usize,
) -> [[[i32; PANEL]; ROWS]; WIDTH] {
    let Panels { depth, run_length, .. } = *columns;
    let mut totals = [[[0; PANEL]; ROWS]; WIDTH];
    for run in 0..codes[0].half_sums.len() {
        let start = run * run_length;
        let steps = run_length.min(depth - start);
        let mut sums = [[instructions.start([0, 0]); WIDTH]; ROWS];
        let mut groups: [&[Group]; ROWS] = [&[]; ROWS];
        for row in 0..ROWS {
            sums[row] = [instructions.start(codes[row].half_sums[run]); WIDTH];
            groups[row] = &codes[row].groups[start..][..steps];
        }
        let mut shifted: [&[Shifted]; WIDTH] = [&[]; WIDTH];
        for (panel, shifted) in (first..).zip(&mut shifted) {
            *shifted = &columns.groups[panel * depth + start..][..steps];
        }
        for step in 0..steps {
            for row in 0..ROWS {
                for panel in 0..WIDTH {
                    sums[row][panel] = instructions.add(sums[row][panel], &shifted[panel][step], groups[row][step]);
                }
            }
        }
        for row in 0..ROWS {
            for panel in 0..WIDTH {
                totals[panel][row] = instructions.finish(sums[row][panel], totals[panel][row]);
            }
        }
    }
    totals
}
