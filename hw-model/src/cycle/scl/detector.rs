//! Gives the winner's whole path metric and its RNTI, in a core with `blind`.
//!
//! The path list keeps its metrics small, by subtracting the best from all. This block sums what
//! is subtracted, a cycle later, and adds the winner's own metric at the delivery.
//!
//! The syndromes start without the RNTI. So a path's syndrome ends as the mask with which its CRC
//! is right, and where its upper bits are zero, that is an RNTI.

use crate::arithmetic::Metric;
use crate::cycle::ingress::load::FrameInfo;
use crate::detection::Detection;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Detector {
    /// What the cycle before has subtracted from the metrics. `sum` holds all earlier amounts.
    subtracted: u16,
    sum: u16,
}

impl Detector {
    /// The detection of a winner with this `metric` and `syndrome`, from the cycle of the verdict
    /// on.
    pub fn detection(self, frame: &FrameInfo, metric: Metric, syndrome: u32) -> Detection {
        let rnti = u16::try_from(syndrome).ok().filter(|_| frame.has_rnti);
        let index = frame.rntis.iter().position(|&own| Some(own) == rnti);
        let mut detection = Detection::default();
        detection.path_metric = self.sum.saturating_add(metric as u16);
        detection.rnti = rnti;
        detection.rnti_index = index.unwrap_or(0) as u8;
        detection
    }

    pub fn clock(&mut self, start: bool, subtracted: Metric) {
        let sum = self.sum.saturating_add(self.subtracted);
        *self = if start { Self::default() } else { Self { subtracted: subtracted as u16, sum } };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_detector_sums_the_metric_and_names_the_rnti() {
        let mut detector = Detector::default();
        [(false, 99), (true, 9), (false, 3), (false, 4), (false, 0)]
            .into_iter()
            .for_each(|(start, subtracted)| detector.clock(start, subtracted));
        let rntis = [7, 8, 9, 7, 7, 7, 7, 7];
        let frame = FrameInfo { has_rnti: true, rntis, ..FrameInfo::default() };
        let found = |syndrome| {
            let Detection { path_metric, rnti, rnti_index, .. } =
                detector.detection(&frame, 10, syndrome);
            (path_metric, rnti, rnti_index)
        };
        assert_eq!([9, 5, 0x10009].map(found), [(17, Some(9), 2), (17, Some(5), 0), (17, None, 0)]);
    }
}
