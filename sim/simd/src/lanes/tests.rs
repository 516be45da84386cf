//! Checks every operation of every kind of register against that operation on single numbers.

use super::Lanes;
use super::portable::Array;
use crate::value::Value;

/// The bits in each lane.
fn bits<V: Lanes>(register: V) -> Vec<u32> {
    let mut values = vec![V::Value::default(); V::COUNT];
    register.store(&mut values);
    values.into_iter().map(Value::to_bits).collect()
}

fn truths<V: Lanes>(mask: V::Mask) -> Vec<u32> {
    bits(V::select(mask, V::splat(1), V::splat(0)))
}

fn each<V: Lanes, T: Copy>(a: &[T], b: &[T], operation: impl Fn(T, T) -> u32) -> Vec<u32> {
    let fit = |bits| V::Value::from_bits(bits).to_bits();
    a.iter().zip(b).map(|(&a, &b)| fit(operation(a, b))).collect()
}

/// Numbers from −`most` to `most` that differ with `seed`. Both ends and zero are frequent.
fn numbers(seed: usize, count: usize, most: i32) -> Vec<i32> {
    let number = |lane: usize| {
        let hash = ((seed * 64 + lane + 1) as u32).wrapping_mul(0x9E37_79B9).rotate_left(13);
        let any = (hash >> 3) as i32 % (2 * most + 1) - most;
        [-most, 0, most].get(hash as usize % 8).copied().unwrap_or(any)
    };
    (0..count).map(number).collect()
}

/// Checks the operations on bits and whole numbers, which wrap, and compare without a sign.
fn check_bits<V: Lanes>(a: V, b: V) {
    let expect = |operation: fn(u32, u32) -> u32| each::<V, _>(&bits(a), &bits(b), operation);
    assert_eq!(bits(a.and(b)), expect(|a, b| a & b));
    assert_eq!(bits(a.xor(b)), expect(|a, b| a ^ b));
    assert_eq!(bits(a.add(b)), expect(u32::wrapping_add));
    assert_eq!(bits(a.sub(b)), expect(u32::wrapping_sub));
    assert_eq!(bits(a.min(b)), expect(u32::min));
    assert_eq!(truths::<V>(a.at_most(b)), expect(|a, b| (a <= b).into()));
    assert_eq!(truths::<V>(a.equal(b)), expect(|a, b| (a == b).into()));
    assert_eq!(truths::<V>(a.has(V::splat(4))), expect(|a, _| a >> 2 & 1));
    let both = V::both(a.at_most(b), b.has(V::splat(1)));
    assert_eq!(truths::<V>(both), expect(|a, b| u32::from(a <= b) & b));
    assert_eq!(bits(a.count(a.at_most(b))), expect(|a, b| a.wrapping_add((a <= b).into())));
    assert_eq!(bits(V::select(a.at_most(b), b, a)), expect(u32::max));
}

/// Checks the operations on LLRs and metrics, which saturate where a lane's range ends at `most`.
fn check_numbers<V: Lanes>(a: &[i32], b: &[i32], most: i32) {
    let value = |number: i32| V::Value::round(number as f32);
    let load = |numbers: &[i32]| V::load(&numbers.iter().map(|&it| value(it)).collect::<Vec<_>>());
    let expect = |operation: &dyn Fn(i32, i32) -> i32| {
        each::<V, _>(a, b, |a, b| value(operation(a, b)).to_bits())
    };
    let first = load(a);
    let second = load(b);
    assert_eq!(bits(first.llr_min(second)), expect(&i32::min));
    assert_eq!(bits(first.llr_max(second)), expect(&i32::max));
    assert_eq!(bits(first.llr_add(second)), expect(&|a, b| (a + b).clamp(-most - 1, most)));
    assert_eq!(bits(first.llr_sub(second)), expect(&|a, b| (a - b).clamp(-most - 1, most)));
    assert_eq!(bits(first.magnitude()), expect(&|a, _| a.abs()));
    assert_eq!(truths::<V>(first.is_negative()), each::<V, _>(a, b, |a, _| (a < 0).into()));
    let doubled = first.magnitude().metric_add(first.magnitude());
    let sum = doubled.metric_add(second.magnitude());
    assert_eq!(bits(sum), expect(&|a, b| (2 * a.abs() + b.abs()).min(2 * most + 1)));
    assert_eq!(bits(doubled.metric_sub(first.magnitude())), expect(&|a, _| a.abs()));
    check_bits(first, second);
}

/// Checks the shuffles, where each frame has `frame` lanes.
fn check_shuffles<V: Lanes>(seed: usize, frame: usize) {
    let register = V::from_fn(|lane| lane + 1);
    let taken = |from: &dyn Fn(usize) -> usize| bits(V::from_fn(|lane| from(lane) + 1));
    let anywhere = |lane: usize| (lane * 5 + seed) % V::COUNT;
    assert_eq!(bits(register.gather(V::from_fn(anywhere))), taken(&anywhere));
    let in_frame = |lane: usize| lane / frame * frame + (lane * 3 + seed) % frame;
    assert_eq!(bits(register.permute(V::from_fn(in_frame))), taken(&in_frame));
    let one_path = |lane: usize| lane / frame * frame + seed % frame;
    assert_eq!(bits(register.broadcast(V::from_fn(one_path), seed % frame)), taken(&one_path));
}

/// Checks all operations of the register type `V`. `frame` is the largest number of lanes that the
/// decoder kernel uses for one frame in such a register.
fn check<V: Lanes>(frame: usize) {
    // Floats never saturate, so they get numbers well within the range that they are said to have.
    let (drawn, most) = match size_of::<V::Value>() {
        1 => (i8::MAX.into(), i8::MAX.into()),
        2 => (i16::MAX.into(), i16::MAX.into()),
        _ => (1000, 1 << 20),
    };
    for seed in 0..200 {
        let a = numbers(2 * seed, V::COUNT, drawn);
        let b = numbers(2 * seed + 1, V::COUNT, drawn);
        check_numbers::<V>(&a, &b, most);
        check_shuffles::<V>(seed, frame);
    }
    assert_eq!(bits(V::fill(0x5A5A_5A5A).and(V::splat(0xFF))), vec![0x5A; V::COUNT]);
}

#[test]
fn plain_arrays_agree_with_single_numbers() {
    check::<Array<i8, 16, false>>(4);
    check::<Array<i16, 8, true>>(8);
    check::<Array<f32, 32, true>>(32);
}

/// Checks only the instruction sets that the processor has. It cannot run the others, and polargen
/// never uses them there.
#[cfg(target_arch = "x86_64")]
#[test]
fn the_available_vector_registers_agree_with_single_numbers() {
    use super::pair::Pair;
    use super::{avx2, avx512};

    for set in crate::InstructionSet::available() {
        set.run(|| match &*set.to_string() {
            "avx2" => {
                check::<avx2::Bytes<false>>(16);
                check::<avx2::Bytes<true>>(32);
                check::<avx2::Words<false>>(8);
                check::<avx2::Words<true>>(16);
                check::<avx2::Floats<true>>(8);
                check::<Pair<avx2::Words<true>>>(32);
                check::<Pair<Pair<avx2::Floats<true>>>>(32);
            }
            "avx512" => {
                check::<avx512::Bytes>(32);
                check::<avx512::Words>(32);
                check::<avx512::Floats>(16);
                check::<Pair<avx512::Floats>>(32);
            }
            other => assert_eq!(other, "portable"),
        });
    }
}
