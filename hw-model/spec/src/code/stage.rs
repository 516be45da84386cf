//! The levels of the decoding tree.

/// A level of the decoding tree: a node at stage `s` has 2^`s` LLRs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[doc(hidden)]
pub struct Stage(pub usize);

impl Stage {
    /// The stage of a node with `size` LLRs.
    pub fn of_size(size: usize) -> Self {
        Self(size.ilog2() as usize)
    }

    /// The number of LLRs in a node.
    pub fn size(self) -> usize {
        1 << self.0
    }

    /// The stage of a node's children.
    pub fn child(self) -> Self {
        Self(self.0 - 1)
    }

    /// The stage of a node's parent.
    pub fn parent(self) -> Self {
        Self(self.0 + 1)
    }
}
