//! The blocks that make one attempt of list decoding, and judge its paths.

pub(crate) mod crc_check;
pub(crate) mod detector;
pub(crate) mod doubt_monitor;
pub(crate) mod early_start;
pub(crate) mod early_stop;
pub(crate) mod fused_elements;
pub(crate) mod leaf_unit;
pub(crate) mod llr_memory;
pub(crate) mod node_tree;
pub(crate) mod node_unit;
pub(crate) mod parity_checks;
pub(crate) mod partial_sums;
pub(crate) mod path_list;
pub(crate) mod processing_elements;
pub(crate) mod root_stage;
pub(crate) mod root_sums;
pub(crate) mod scl_core;
pub(crate) mod sorter;
pub(crate) mod wide_llrs;
pub(crate) mod word_commit;
