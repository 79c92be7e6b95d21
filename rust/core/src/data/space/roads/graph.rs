//! A directed graph, and Dijkstra's search on it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::data::Rankings;
use crate::runtime::{Context, Result};

const NODES_BETWEEN_CHECKS: usize = 1 << 14;

/// One way along a road. Its length is finite, and not negative.
#[derive(Clone, Copy)]
pub struct Road {
    pub tail: u32,
    pub head: u32,
    pub length: f64,
}

#[derive(Clone, Copy)]
struct Link {
    head: u32,
    length: f64,
}

pub struct Graph {
    /// Where each node's links begin, and where the last node's end.
    starts: Vec<usize>,
    links: Vec<Link>,
}

/// A node in the queue of a search, with the origin that it was reached from. The order is that of the distances, and
/// then of the origins, in one comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Label(u128);

impl Label {
    /// The bits of a distance sort as it does, since it is not negative.
    #[inline(always)]
    fn new(distance: f64, origin: u32, node: u32) -> Self {
        Self(u128::from(distance.to_bits()) << 64 | u128::from(origin) << 32 | u128::from(node))
    }

    #[inline(always)]
    fn distance(self) -> f64 {
        f64::from_bits((self.0 >> 64) as u64)
    }

    fn origin(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    fn node(self) -> usize {
        self.0 as u32 as usize
    }
}

impl Graph {
    pub fn new(nodes: usize, roads: impl Iterator<Item = Road>) -> Self {
        let mut roads: Vec<Road> = roads.filter(|road| road.tail != road.head).collect();
        roads.sort_unstable_by_key(|road| road.tail);
        let link = |road: &Road| Link {
            head: road.head,
            length: road.length,
        };
        let start = |node: usize| roads.partition_point(|road| (road.tail as usize) < node);
        Self {
            starts: (0..=nodes).map(start).collect(),
            links: roads.iter().map(link).collect(),
        }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    fn links(&self, node: usize) -> &[Link] {
        &self.links[self.starts[node]..self.starts[node + 1]]
    }

    /// A factor above the ratio of a path's sums from its two ends. Each is off by at most a rounding for each node.
    pub fn stretch(&self) -> f64 {
        1.0 + 4.0 * (self.nodes() + 1) as f64 * f64::EPSILON
    }

    /// No path that passes each node once is longer.
    pub fn longest_path(&self) -> f64 {
        let longest_link = |node: usize| self.links(node).iter().map(|link| link.length).fold(0.0, f64::max);
        (0..self.nodes()).map(longest_link).sum()
    }

    /// For each node, the nearest `depth` of some `origins`, with minus their distances, as far as that is above `floor`.
    ///
    /// An origin that is not among a node's nearest is not among those of any node beyond it. So a node passes on only
    /// its own few, and the time is that of `depth` searches, however many origins there are.
    pub fn nearest(&self, context: &Context, origins: &[u32], depth: usize, floor: f64) -> Result<Rankings> {
        let mut rankings = Rankings::new(self.nodes(), depth, floor);
        let is_wanted = |rankings: &Rankings, label: Label| {
            -label.distance() > rankings.score(label.node(), depth - 1)
                && rankings
                    .sites(label.node())
                    .all(|known| known != label.origin() as usize)
        };
        let start = |(origin, &node): (u32, &u32)| Reverse(Label::new(0.0, origin, node));
        let mut queue: BinaryHeap<_> = (0..).zip(origins).map(start).collect();
        let mut popped = 0usize;
        while let Some(Reverse(label)) = queue.pop() {
            popped += 1;
            if popped.is_multiple_of(NODES_BETWEEN_CHECKS) {
                context.check()?;
            }
            if !is_wanted(&rankings, label) {
                continue;
            }
            rankings.of(label.node()).insert(-label.distance(), label.origin());
            for link in self.links(label.node()) {
                let next = Label::new(label.distance() + link.length, label.origin(), link.head);
                if is_wanted(&rankings, next) {
                    queue.push(Reverse(next));
                }
            }
        }
        Ok(rankings)
    }

    /// Raises each node's range to the most that is left of any other's after the way from there.
    pub fn spread(&self, context: &Context, ranges: &mut [f64]) -> Result<()> {
        let starts = (0..).zip(&*ranges).filter(|(_, range)| **range >= 0.0);
        let mut queue: BinaryHeap<_> = starts.map(|(node, &range)| Label::new(range, 0, node)).collect();
        let mut popped = 0usize;
        while let Some(label) = queue.pop() {
            popped += 1;
            if popped.is_multiple_of(NODES_BETWEEN_CHECKS) {
                context.check()?;
            }
            if label.distance() < ranges[label.node()] {
                continue;
            }
            for link in self.links(label.node()) {
                let left = label.distance() - link.length;
                if left >= 0.0 && left > ranges[link.head as usize] {
                    ranges[link.head as usize] = left;
                    queue.push(Label::new(left, 0, link.head));
                }
            }
        }
        Ok(())
    }
}

/// What a search has reached.
#[derive(Clone, Copy)]
pub struct Reached {
    pub node: u32,
    pub distance: f64,
}

/// Searches from one node after another, each of which enters a node only at a distance below its range.
pub struct Search<'a> {
    graph: &'a Graph,
    ranges: &'a [f64],
    /// For each node, what a path to it must beat: its range, or the shortest path so far.
    to_beat: Vec<f64>,
    queue: BinaryHeap<Reverse<Label>>,
    reached: Vec<Reached>,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph, ranges: &'a [f64]) -> Self {
        Self {
            graph,
            ranges,
            to_beat: ranges.to_vec(),
            queue: BinaryHeap::new(),
            reached: Vec::new(),
        }
    }

    /// After a failure it must not be used again.
    pub fn run(&mut self, context: &Context, origin: u32) -> Result<&[Reached]> {
        self.run_where(context, origin, |_| true)
    }

    /// [`Self::run`] on only the paths that are `allowed` at each of their nodes.
    pub fn run_where(
        &mut self,
        context: &Context,
        origin: u32,
        allowed: impl Fn(Reached) -> bool,
    ) -> Result<&[Reached]> {
        for Reached { node, .. } in self.reached.drain(..) {
            self.to_beat[node as usize] = self.ranges[node as usize];
        }
        self.enter(origin, 0.0);
        while let Some(Reverse(label)) = self.queue.pop() {
            let distance = label.distance();
            if distance > self.to_beat[label.node()] {
                continue;
            }
            self.reached.push(Reached {
                node: label.node() as u32,
                distance,
            });
            if self.reached.len().is_multiple_of(NODES_BETWEEN_CHECKS) {
                context.check()?;
            }
            for link in self.graph.links(label.node()) {
                let next = Reached {
                    node: link.head,
                    distance: distance + link.length,
                };
                if allowed(next) {
                    self.enter(next.node, next.distance);
                }
            }
        }
        Ok(&self.reached)
    }

    #[inline(always)]
    fn enter(&mut self, node: u32, distance: f64) {
        if distance < self.to_beat[node as usize] {
            self.to_beat[node as usize] = distance;
            self.queue.push(Reverse(Label::new(distance, 0, node)));
        }
    }
}
