//! A RAM: a write port, and a read port with an output register.

/// A RAM whose words are each `width` values of type `T`.
#[derive(Clone, Debug)]
pub(crate) struct Ram<T> {
    cells: Vec<T>,
    output: Vec<T>,
    /// Whether the RAM is never read and written in the same cycle, so that one port can do both.
    is_single_port: bool,
}

impl<T: Copy + Default> Ram<T> {
    pub fn new(depth: usize, width: usize) -> Self {
        let cells = vec![T::default(); depth * width];
        Self { cells, output: vec![T::default(); width], is_single_port: false }
    }

    /// A RAM that is never read and written in the same cycle.
    pub fn single_port(depth: usize, width: usize) -> Self {
        Self { is_single_port: true, ..Self::new(depth, width) }
    }

    /// The word last read.
    pub fn output(&self) -> &[T] {
        &self.output
    }

    pub fn clock(&mut self, read: Option<usize>, write: Option<(usize, &[T])>) {
        let width = self.output.len();
        if let Some(address) = read {
            // RAM macros differ in what a read of the word being written returns, so the design
            // never does it.
            assert_ne!(read, write.map(|write| write.0), "a word is read while it is written");
            assert!(write.is_none() || !self.is_single_port, "a single port is used twice");
            self.output.copy_from_slice(&self.cells[address * width..][..width]);
        }
        if let Some((address, word)) = write {
            self.cells[address * width..][..width].copy_from_slice(word);
        }
    }
}
