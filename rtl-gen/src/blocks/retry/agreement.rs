//! The agreement memory.

use std::rc::Rc;

use polargen_spec::core_spec::{Geometry, RetryPolicy, Style};
use polargen_spec::program::Pass;
use polargen_spec::retry::AgreementMode;

use super::permuter::{Locations, in_bank_order, in_part_order};
use crate::builder::{Expr, Module, RamRead, RamWrite, concat, flag, mux, ones, select, zeros};
use crate::signals::step::{StepSignals, WordLocation};
use crate::signals::style::Styled;

const PURPOSE: &str = "\
Two bits for each position: the value that the failed codewords give it, and whether they are
unanimous.

In the codewords pass that follows a failed attempt, words of every path arrive in each execute
cycle. They are compared with each other and, from the second failure on, with the stored votes,
which were addressed in the read cycle. The result is written at the end of that cycle. If one word
arrives at a time, each half of the codeword has a RAM; if one of each quarter, they share a RAM.
Under the rising rule no stored vote is read then. If retries are permuted, the words lie in banks
as those of the channel buffer do.

In a retry the votes are addressed in the fetch cycle of each step on the channel. So they reach
the perturbation in the read cycle, together with the channel's LLRs.";

/// The values of some positions, and whether each is unanimous.
type Votes = [Expr; 2];

/// What is asked of the RAMs in a cycle.
struct Access {
    writes: Expr,
    votes: Votes,
    /// The votes are read for the step on the channel that is being fetched.
    reads: Expr,
    /// The votes are read for the step of the codewords pass that is being read.
    rereads: Expr,
}

/// The votes that the RAMs give.
struct Stored {
    /// The earlier votes on the words that the codewords pass gives.
    earlier: Votes,
    /// The votes on a word of each part.
    of_parts: Votes,
}

fn ram(
    m: &mut Module,
    policy: RetryPolicy,
    style: Style,
    number: usize,
    write: RamWrite,
    read: RamRead,
) -> Expr {
    let name = format!("votes_{number}");
    if policy.merges_votes() {
        m.ram(&name, write, read)
    } else {
        style.ram_used_in_turn(m, &name, write, read)
    }
}

/// The votes in RAM `words`, side by side.
fn unpacked(words: &[Expr]) -> Votes {
    [0, 1].map(|field| concat(words.iter().map(|word| word.split(2)[field].clone())))
}

fn in_halves(
    m: &mut Module,
    geometry: Geometry,
    policy: RetryPolicy,
    style: Style,
    access: &Access,
    [fetch, read, execute]: [&StepSignals; 3],
) -> Stored {
    let [read_place, write_place] = [(read, "read"), (execute, "write")].map(|(step, name)| {
        let whole = WordLocation { half: zeros(0), word: step.word.clone() };
        if geometry.recomputes { whole } else { step.place(m, geometry, name) }
    });
    let address = mux(&access.rereads, &read_place.word, fetch.word.low(geometry.word_bits()));
    let address = m.wire("address", address);
    let of_half = |half: usize| {
        let write = RamWrite {
            enable: &access.writes & write_place.half.equals(half),
            address: write_place.word.clone(),
            data: concat(&access.votes),
        };
        let enable = &access.reads | (&access.rereads & read_place.half.equals(half));
        ram(m, policy, style, half, write, RamRead { enable, address: address.clone() })
    };
    let words: Vec<Expr> = (0..1 << write_place.half.width()).map(of_half).collect();
    let earlier = m.wire("old", select(&write_place.half, &words));
    Stored { earlier: unpacked(&[earlier]), of_parts: unpacked(&words) }
}

fn in_banks(
    m: &mut Module,
    geometry: Geometry,
    policy: RetryPolicy,
    style: Style,
    access: &Access,
) -> Stored {
    let [fetch, read, execute] =
        ["fetch", "read", "execute"].map(|it| Locations::declare(m, geometry, it));
    let parts = geometry.parts();
    let at_once = access.votes[0].width() / geometry.lanes;
    let [values, unanimous] = access.votes.each_ref().map(|votes| votes.split(at_once));
    let cast: Vec<Expr> =
        values.iter().zip(&unanimous).map(|(it, all)| concat([it, all])).collect();
    let by_bank = if at_once == parts {
        in_bank_order(&execute.banks, &cast)
    } else {
        vec![cast[0].clone(); parts]
    };
    let has_codeword =
        |step: &Locations, bank| flag(at_once == parts) | step.banks.split(parts)[0].equals(bank);
    let of_bank = |(bank, data): (usize, Expr)| {
        let write = RamWrite {
            enable: &access.writes & has_codeword(&execute, bank),
            address: execute.addresses[bank].clone(),
            data: m.wire(&format!("cast_{bank}"), data),
        };
        let read = RamRead {
            enable: &access.reads | (&access.rereads & has_codeword(&read, bank)),
            address: mux(&access.rereads, &read.addresses[bank], &fetch.addresses[bank]),
        };
        ram(m, policy, style, bank, write, read)
    };
    let words: Vec<Expr> = by_bank.into_iter().enumerate().map(of_bank).collect();
    let banks = m.wire("banks", mux(&access.rereads, &read.banks, &fetch.banks));
    let words = in_part_order(m, style, &banks, &words);
    Stored { earlier: unpacked(&words[..at_once]), of_parts: unpacked(&words) }
}

pub(crate) fn generate(geometry: Geometry, policy: RetryPolicy, style: Style) -> Rc<Module> {
    let mut m = Module::new("agreement", PURPOSE);
    let recomputes = geometry.recomputes;
    let (name, width) = if recomputes {
        ("codewords", 4 * geometry.lanes)
    } else {
        ("partial_sums", geometry.lanes)
    };
    let codewords =
        m.inputs(name, geometry.paths, width, "in the codewords pass, the path's words");
    let winner = m.input("winner", geometry.path_bits(), "the best path");
    let retrying = m.input("retry", policy.attempt_bits(), "0 in a frame's first attempt").any();
    let [fetch, read, execute] =
        ["fetch", "read", "execute"].map(|phase| StepSignals::declare(&mut m, geometry, phase));

    let voters = if policy.agreement == AgreementMode::Best {
        vec![select(&winner, &codewords)]
    } else {
        codewords
    };
    let value = m.wire("value", &voters[0]);
    let unanimous = m.wire(
        "unanimous",
        voters[1..].iter().fold(ones(width), |same, voter| same & !(voter ^ &value)),
    );

    let merges = flag(policy.merges_votes());
    let access = Access {
        writes: execute.is(Pass::Codewords),
        reads: &fetch.from_channel & &retrying,
        rereads: m.wire("rereads", &merges & read.is(Pass::Codewords)),
        votes: [value.clone(), m.forward("merged", width)],
    };
    let Stored { earlier, of_parts } = if geometry.permutes() {
        in_banks(&mut m, geometry, policy, style, &access)
    } else {
        in_halves(&mut m, geometry, policy, style, &access, [&fetch, &read, &execute])
    };
    let [old_value, old_unanimous] = earlier;
    let still = mux(merges & retrying, old_unanimous & !(old_value ^ value), ones(width));
    m.assign(&access.votes[1], unanimous & still);
    for (name, bits) in ["vote_values", "vote_unanimous"].into_iter().zip(of_parts) {
        m.output(name, "the votes on the words being read", bits);
    }
    m.finish()
}

#[cfg(test)]
mod tests {
    use crate::blocks::fixture::{block, simulate};

    #[test]
    fn a_later_failure_can_only_end_a_unanimity() {
        let cycles = [
            "execute_pass=4 execute_word=0 partial_sums_0=0xc partial_sums_1=0xa",
            "execute_pass=4 execute_word=4",
            "fetch_from_channel retry=1",
            "read_pass=4 read_word=0",
            "execute_pass=4 execute_word=0 retry=1 partial_sums_0=0xd partial_sums_1=0xd",
            "fetch_from_channel retry=1",
            "",
        ];
        let trace = simulate(
            &block(|core| super::generate(core.geometry, core.policy, core.style), &[]),
            "read_stage=5 execute_stage=5",
            &cycles,
        );
        // Word 0 ends the second half, which is in the upper bits.
        assert_eq!(trace.at(3, "vote_values"), Some(0b1100_0000));
        assert_eq!(trace.at(3, "vote_unanimous"), Some(0b1001_1111));
        assert_eq!(trace.at(6, "vote_unanimous"), Some(0b1000_1111));
    }
}
