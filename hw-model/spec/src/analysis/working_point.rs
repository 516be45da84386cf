//! The best information set on a channel, and the Eb/N0 at which a code works.

use super::gaussian::NodeReliability;
use crate::channel::{Channel, EbN0};
use crate::code::construction::order_by;
use crate::code::{Code, RateMatching};

/// All `n` positions, the most reliable first, by the Gaussian approximation on `channel`.
pub fn ga_order(n: usize, channel: Channel) -> Vec<usize> {
    matched_order(n, channel, None)
}

fn matched_order(n: usize, channel: Channel, matching: Option<RateMatching>) -> Vec<usize> {
    let bits = NodeReliability::root(channel, matching).bit_channels(n);
    order_by(&bits.iter().map(|bit| bit.0).collect::<Vec<_>>())
}

/// The `k` best positions of a code with this rate `matching`: the first of an `order` that can be
/// used, or else those of the Gaussian approximation, which sees what each code bit gets.
pub(crate) fn best_positions(
    [n, k]: [usize; 2],
    matching: Option<RateMatching>,
    order: Option<Vec<usize>>,
    channel: Channel,
) -> Vec<usize> {
    let mut order = order.unwrap_or_else(|| matched_order(n, channel, matching));
    if let Some(matching) = matching {
        order = matching.usable(order);
    }
    order.truncate(k);
    order
}

/// The block error rate of plain SC that defines a code's working point. A list decoder has a rate
/// near 0.01 there. Neither the list size nor the retries enter, so that decoders that differ only
/// in those are compared on the same code.
pub(crate) const WORKING_SC_BLER: f64 = 0.15;

/// The Eb/N0, to 0.05 dB, at which plain SC has this `bler`. `information_set` gives the code for
/// each channel tried.
pub(crate) fn sc_point(
    bler: f64,
    n: usize,
    rate: f64,
    matching: Option<RateMatching>,
    information_set: impl Fn(Channel) -> Vec<usize>,
) -> EbN0 {
    let ebn0 = |twentieths: i32| EbN0(f64::from(twentieths) / 20.0);
    let grid: Vec<i32> = (-5 * 20..30 * 20).collect();
    let too_noisy = grid.partition_point(|&point| {
        let channel = Channel::new(ebn0(point), rate);
        let bits = NodeReliability::root(channel, matching).bit_channels(n);
        let success: f64 =
            information_set(channel).iter().map(|&i| 1.0 - bits[i].below(0.0)).product();
        1.0 - success > bler
    });
    ebn0(grid[0] + too_noisy as i32)
}

impl Code {
    /// About where a list of this size gets down to a block error rate of 1e-3.
    ///
    /// With 8 paths and a good CRC that is near the working point. With one path, or with no check
    /// to choose among them, it is where plain SC does, which on a short code is several dB higher.
    pub(crate) fn point_of_use(&self, list_size: usize) -> EbN0 {
        let told_apart = libm::exp2(self.check_positions().len() as f64 / 3.0);
        let sc_bler = 1e-3 * libm::pow(told_apart.min(list_size as f64), 2.5);
        if sc_bler >= WORKING_SC_BLER {
            return self.working_point();
        }
        let information_set = |_| self.information_set().to_vec();
        sc_point(sc_bler, self.n(), self.rate(), self.rate_matching(), information_set)
    }

    /// Whether the information set is the Gaussian approximation's at the design Eb/N0.
    pub(crate) fn is_constructed(&self) -> bool {
        let sizes = [self.n(), self.information_set().len()];
        let channel = Channel::new(self.design_ebn0_db, self.rate());
        let best = || best_positions(sizes, self.matching, None, channel);
        self.nr.is_none() && best().iter().all(|&position| !self.frozen()[position])
    }

    /// The Eb/N0 at which plain SC fails on about 15% of frames with this very information set.
    #[doc(hidden)]
    pub fn working_point(&self) -> EbN0 {
        *self.working_point.0.get_or_init(|| {
            let information_set = |_| self.information_set().to_vec();
            sc_point(WORKING_SC_BLER, self.n(), self.rate(), self.rate_matching(), information_set)
        })
    }
}
