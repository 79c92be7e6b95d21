//! What branching on each element has done to the bound so far (Benichou and others, 1971).

/// An element's two branches: the sets without it, and those with it.
type Sides<T> = [T; 2];

/// The falls of the bound on one side, each divided by how far the element's share had to move.
#[derive(Clone, Copy, Default)]
struct History {
    total: f64,
    count: u32,
}

impl History {
    fn mean(self) -> Option<f64> {
        (self.count > 0).then(|| self.total / f64::from(self.count))
    }
}

pub struct Pseudocosts {
    by_element: Vec<Sides<History>>,
    of_all: Sides<History>,
}

fn moves(share: f64) -> Sides<f64> {
    /// Shares are not exact, so a smaller move says little.
    const LEAST: f64 = 0.05;
    [share.max(LEAST), (1.0 - share).max(LEAST)]
}

impl Pseudocosts {
    pub fn new(size: usize) -> Self {
        Self {
            by_element: vec![Sides::default(); size],
            of_all: Sides::default(),
        }
    }

    pub fn record(&mut self, element: usize, share: f64, is_taken: bool, fall: f64) {
        let side = usize::from(is_taken);
        for history in [&mut self.by_element[element][side], &mut self.of_all[side]] {
            history.total += fall.max(0.0) / moves(share)[side];
            history.count += 1;
        }
    }

    /// The product of the falls that are to be expected (Achterberg, 2007). It favours an element that lowers both
    /// sides over one that lowers one side a lot.
    pub fn merit(&self, element: usize, share: f64) -> f64 {
        let fall = |side: usize| {
            let usual = self.of_all[side].mean().unwrap_or(1.0);
            let own = self.by_element[element][side].mean().unwrap_or(usual);
            own.max(1e-3 * usual) * [share, 1.0 - share][side]
        };
        fall(0) * fall(1)
    }
}
