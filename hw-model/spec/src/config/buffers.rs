//! The buffers that a configuration puts around its cores.

use super::{Config, NrAny, OutputOrder};
use crate::core_spec::{CoreSpec, Ingress, LegacyBuffers, Pool, Results, Tier, bits_for};

/// Room for the results of a blind search: 44 candidates, with four sizes each.
const SEARCH_PLACES: usize = 256;

impl Config {
    /// The collector and a result buffer with so many `places`, which are the cores' tags.
    fn results(&self, places: usize) -> Results {
        let extent = self.extent();
        let built_in = self.codes.iter().map(|code| code.payload_bits());
        let loaded = extent.slots.min(1) * extent.segments * extent.longest;
        let built = self.nr_any.as_ref().map(NrAny::catalog).map_or(0, |it| it.most_payload_bits());
        let most_bits = built_in.fold(loaded.max(built), usize::max);
        Results {
            front_cores: self.front.map_or(0, |front| front.cores),
            list_cores: self.hardware.list_cores,
            places,
            keeps_order: self.hardware.output_order == OutputOrder::Input,
            place_beats: most_bits.div_ceil(self.hardware.bits_per_beat),
            ticket_bits: bits_for(places),
        }
    }

    /// The places for results that wait for a frame whose code is being built: those of a whole
    /// blind search, unless they would take more bits than the banks of a `tier` of this `core`.
    fn overtaking_places(&self, core: &CoreSpec, tier: Tier) -> usize {
        let store_bits = tier.all_pages() * core.extent.longest * core.quantization.channel_bits;
        let place_bits = self.results(1).place_beats.next_power_of_two() * core.beat_bits;
        1 << (store_bits / place_bits).clamp(1, SEARCH_PLACES).ilog2()
    }

    /// The pool around this `list` core and any `front` core, if the ingress is shared and the
    /// decoder works on several frames at once.
    pub(crate) fn pool(&self, list: &CoreSpec, front: Option<&CoreSpec>) -> Option<Pool> {
        let hardware = &self.hardware;
        let turns = hardware.pipeline_depth;
        let is_lone = front.is_none() && hardware.list_cores == 1 && turns == 1;
        if hardware.ingress != Ingress::Shared || is_lone {
            return None;
        }
        // While a frame of each new code waits in the store, the turns must still find work there.
        let waiting = list.extent.cached + turns;
        let fed_by_port = |cores| Tier {
            cores,
            pages: Tier::least_pages(turns, list.extent.segments)
                .max(waiting.div_ceil(cores).next_power_of_two()),
            beat_llrs: hardware.llrs_per_beat,
            awaits_codes: list.extent.cached > 0,
        };
        let front_tier = self.front.map(|front| fed_by_port(front.cores));
        let list_tier = match self.front.zip(front) {
            // A turn forwards a beat in each of its steps, and the banks take a word a cycle.
            Some((front, core)) => Tier {
                cores: hardware.list_cores,
                pages: front.frames,
                beat_llrs: core.geometry.lanes.min(list.geometry.lanes << turns.ilog2()),
                awaits_codes: false,
            },
            None => fed_by_port(hardware.list_cores),
        };
        // Beside the frames in the store, each turn of each core can hold one that is leaving.
        let held = |tier: Tier| tier.all_pages() + tier.cores * turns;
        let in_flight = (held(list_tier) + front_tier.map_or(0, held)).next_power_of_two();
        let places = match (hardware.output_order, self.front) {
            (OutputOrder::Input, Some(front)) => front.results,
            (OutputOrder::Input, None) if list_tier.awaits_codes => {
                in_flight.max(self.overtaking_places(list, list_tier))
            }
            _ => in_flight,
        };
        Some(Pool { front: front_tier, list: list_tier, results: self.results(places), turns })
    }

    /// The buffers around the cores, if there is a front and the ingress is `per_core`.
    pub(crate) fn legacy_buffers(&self) -> Option<LegacyBuffers> {
        let front = self.front.filter(|_| self.hardware.ingress == Ingress::PerCore)?;
        let keeps_order = self.hardware.output_order == OutputOrder::Input;
        let mut results = self.results(if keeps_order { front.results } else { front.frames });
        results.ticket_bits += if keeps_order { bits_for(front.frames) } else { 0 };
        let page_beats = self.extent().llrs / self.hardware.llrs_per_beat;
        Some(LegacyBuffers { pages: front.frames, page_beats, results })
    }
}
