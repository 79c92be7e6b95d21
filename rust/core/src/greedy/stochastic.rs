//! Stochastic greedy (Mirzasoleiman and others, 2015): the best of a random sample at each step.

use super::Greedy;
use crate::runtime::{Context, Result};

#[derive(Clone, Copy)]
pub struct Sampling {
    /// How many elements each step looks at.
    pub size: usize,
    pub seed: u64,
}

pub fn finish(context: &Context, run: &mut Greedy, Sampling { size, seed }: Sampling, fill: bool) -> Result<()> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut urn = Urn::new(run.candidates(&run.room));
    while run.room.picks > 0 {
        let pick = match run.best_of(context, urn.draw(size, &mut random))? {
            Some(pick) if pick.gain > 0.0 => pick,
            // Nothing in the sample gains, which is no reason to stop while something outside it does.
            _ => match run.next(context, fill)? {
                Some(pick) => pick,
                None => break,
            },
        };
        run.take(context, pick)?;
        urn.remove(pick.element);
        context.advance_progress(1);
    }
    Ok(())
}

/// The elements that have not been picked, in the order that the draws so far have left them.
struct Urn {
    elements: Vec<usize>,
    /// Where each element is in `elements`.
    places: Vec<usize>,
}

impl Urn {
    /// `elements` ascend.
    fn new(elements: Vec<usize>) -> Self {
        let mut places = vec![0; elements.last().map_or(0, |last| last + 1)];
        for (place, &element) in elements.iter().enumerate() {
            places[element] = place;
        }
        Self { elements, places }
    }

    fn swap(&mut self, first: usize, second: usize) {
        self.places.swap(self.elements[first], self.elements[second]);
        self.elements.swap(first, second);
    }

    /// A random sample, by the first steps of a Fisher-Yates shuffle.
    fn draw(&mut self, size: usize, random: &mut fastrand::Rng) -> &[usize] {
        let size = size.min(self.elements.len());
        for place in 0..size {
            let other = random.u64(place as u64..self.elements.len() as u64) as usize;
            self.swap(place, other);
        }
        &self.elements[..size]
    }

    fn remove(&mut self, element: usize) {
        self.swap(self.places[element], self.elements.len() - 1);
        self.elements.pop();
    }
}
