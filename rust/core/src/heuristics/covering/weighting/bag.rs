//! Some of the numbers below a limit, in any order.

pub struct Bag {
    pub members: Vec<usize>,
    /// For each member, its place in `members`.
    places: Vec<u32>,
}

impl Bag {
    pub fn new(limit: usize) -> Self {
        Self {
            members: Vec::new(),
            places: vec![0; limit],
        }
    }

    pub fn insert(&mut self, member: usize) {
        self.places[member] = self.members.len() as u32;
        self.members.push(member);
    }

    pub fn remove(&mut self, member: usize) {
        let place = self.places[member];
        self.members.swap_remove(place as usize);
        if let Some(&moved) = self.members.get(place as usize) {
            self.places[moved] = place;
        }
    }
}
