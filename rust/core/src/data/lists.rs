//! Many short lists of numbers, in one array.

#[derive(Clone)]
pub struct Lists {
    /// Where each list begins in `members`, and where the last ends.
    starts: Vec<usize>,
    members: Vec<u32>,
}

impl Default for Lists {
    fn default() -> Self {
        Self {
            starts: vec![0],
            members: Vec::new(),
        }
    }
}

impl Lists {
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The length of all lists together.
    pub fn entries(&self) -> usize {
        self.members.len()
    }

    pub fn push(&mut self, members: impl IntoIterator<Item = u32>) {
        self.members.extend(members);
        self.starts.push(self.members.len());
    }

    #[inline(always)]
    pub fn get(&self, list: usize) -> &[u32] {
        &self.members[self.starts[list]..self.starts[list + 1]]
    }

    #[inline(always)]
    pub fn of(&self, list: usize) -> impl Iterator<Item = usize> {
        self.get(list).iter().map(|&member| member as usize)
    }

    /// For each number below `count`, the lists that hold it, ascending.
    pub fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        for &member in &self.members {
            starts[member as usize + 1] += 1;
        }
        for member in 0..count {
            starts[member + 1] += starts[member];
        }
        let mut next = starts.clone();
        let mut members = vec![0; self.members.len()];
        for list in 0..self.count() {
            for member in self.of(list) {
                members[next[member]] = list as u32;
                next[member] += 1;
            }
        }
        Self { starts, members }
    }
}
