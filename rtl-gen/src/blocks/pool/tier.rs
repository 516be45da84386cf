//! The sizes and the signals that the blocks of one tier of a pool share.

use std::rc::Rc;

use polargen_spec::core_spec::{Pool, Tier};
use polargen_spec::design::{Core, CoreRole, Design};

use crate::FRONT_FAMILY;
use crate::blocks::ingress;
use crate::blocks::parts::CoreParts;
use crate::builder::{Expr, Module, concat, in_family};
use crate::signals::field::Field;
use crate::signals::frame_fields::FrameFields;

/// The meaning of the details of a frame.
pub(super) const DETAILS: &str = "the frame's settings, place and code, as its cores need them";

/// The meaning of a ticket in a bank.
pub(super) const TICKET: &str = "a frame's details, above its pages";

/// The meaning of the pages of a frame.
pub(super) const PAGES: &str = "the page of each segment, and above them whether there are two";

/// The name under which the stage of a frame's code stands among its details.
pub(super) const ROOT: &str = "code_root";

pub(super) struct TierSizes<'a> {
    /// `front` or `list`, which stands in the names of the tier's signals.
    pub name: &'static str,
    /// What stands before the names of the signals that bring the tier its codewords.
    pub source: &'static str,
    pub tier: Tier,
    pub core: CoreParts<'a>,
    /// What the tier's banks keep of each frame. A list core's details are the first of the
    /// front's.
    pub details: Vec<Field>,
}

/// The details that the banks of a `core` of a `design` keep.
fn details(design: &Design, core: &Core) -> Vec<Field> {
    let CoreParts { policy, frame_fields, code_tables, .. } = CoreParts::of_ingress(design);
    let frame_fields = FrameFields { id_bits: core.ports.id_bits, ..frame_fields };
    let has_roots = code_tables.fixed_code_field("root").is_none();
    let root = Field::new(ROOT, code_tables.code_field_bits("root"), "the stage of the code");
    let needed = [
        ("bias", policy.needs_agreement()),
        ("noise_amplitude", policy.has_noise()),
        ("cut_retries", policy.is_enabled()),
        ("doubt_margin", core.role == CoreRole::Front),
    ];
    let always = ["retries", "id", "code", "syndrome", "is_systematic", "has_rnti", "rntis"];
    let names = always.into_iter().chain(needed.iter().filter(|it| it.1).map(|it| it.0));
    has_roots.then_some(root).into_iter().chain(names.map(|name| frame_fields.get(name))).collect()
}

impl<'a> TierSizes<'a> {
    /// The tiers of the `pool` of a `design`, in the order in which a frame meets them.
    pub fn all(design: &'a Design, pool: Pool) -> Vec<Self> {
        let cores = design.front().map(|front| &front.core).into_iter().chain([&design.list_core]);
        let sizes = |(tier, core): (Tier, &'a Core)| Self {
            name: if core.role == CoreRole::Front { "front" } else { "list" },
            source: match core.role {
                CoreRole::BehindFront => "forwarded",
                CoreRole::Alone | CoreRole::Front => ingress::source(design.extent()),
            },
            tier,
            core: CoreParts::of(core),
            details: details(design, core),
        };
        pool.tiers().zip(cores).map(sizes).collect()
    }

    pub fn is_front(&self) -> bool {
        self.core.acceptance.hands_on
    }

    /// A `module` of this tier, with the names that the tier's modules have.
    pub fn in_family(&self, module: Rc<Module>) -> Rc<Module> {
        if self.is_front() { in_family(FRONT_FAMILY, &module) } else { module }
    }

    /// What stands behind the names of the signals of each core.
    pub fn suffixes(&self) -> Vec<String> {
        (0..self.tier.cores).map(|core| format!("_{}_{core}", self.name)).collect()
    }

    /// Declares an input with this `name` from each core.
    pub fn inputs(&self, m: &mut Module, name: &str, width: usize, meaning: &str) -> Vec<Expr> {
        self.suffixes().iter().map(|it| m.input(&format!("{name}{it}"), width, meaning)).collect()
    }

    pub fn detail_bits(&self) -> usize {
        self.details.iter().map(|field| field.width).sum()
    }

    /// The field with this `name` among a frame's `details`, if the banks keep it.
    pub fn detail(&self, details: &Expr, name: &str) -> Option<Expr> {
        let index = self.details.iter().position(|field| field.name == name)?;
        let start = self.details[..index].iter().map(|field| field.width).sum();
        Some(details.slice(start, self.details[index].width))
    }

    /// The stage of the code of a frame with these `details`.
    pub fn root(&self, details: &Expr) -> Expr {
        let fixed = self.core.code_tables.fixed_code_field("root");
        fixed.or(self.detail(details, ROOT)).expect("the banks keep a root that is not fixed")
    }

    /// The widths of a frame's first page, of any second, and of the flag that it has a second.
    pub fn page_fields(&self) -> [usize; 3] {
        let splits = self.core.extent.segments - 1;
        [self.tier.page_bits(), splits * self.tier.page_bits(), splits]
    }

    pub fn pages_bits(&self) -> usize {
        self.page_fields().iter().sum()
    }

    pub fn ticket_bits(&self) -> usize {
        self.pages_bits() + self.detail_bits()
    }

    /// The ticket of a frame with these `pages` and `details`.
    pub fn ticket(&self, pages: [&Expr; 3], details: &Expr) -> Expr {
        let pages = pages.into_iter().zip(self.page_fields()).map(|(page, width)| page.low(width));
        concat(pages.chain([details.clone()]))
    }

    /// The write port that all banks of the tier share: the address, and the word.
    pub fn write_port(&self) -> [Field; 2] {
        let CoreParts { geometry, widths, .. } = self.core;
        let address_bits = geometry.word_bits() + self.tier.page_bits();
        [
            Field::new("_page_address", address_bits, "the page above the word's address"),
            Field::new("_page_word", geometry.lanes * widths.channel_bits, "two's complement"),
        ]
    }
}
