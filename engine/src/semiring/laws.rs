//! The semiring laws, and each semiring's arithmetic at its edges.

use num_bigint::BigUint;
use num_traits::{One, Zero, pow};

use super::*;

fn read<W: Semiring>(number: f64) -> W {
    W::from_number(number).unwrap()
}

fn obeys_the_laws<W: Semiring>(mut samples: Vec<W>) {
    samples.extend([W::zero(), W::one()]);
    samples.extend(samples.clone().iter().map(|value| value.times(value).times(value)));
    samples.extend(samples.iter().filter_map(W::star).find(W::diverges));
    let same = |left: W, right: W| assert!(left.approximates(&right), "{left:?} is not {right:?}");
    for a in &samples {
        assert_eq!(a.clone() + W::zero(), *a);
        assert_eq!(a.times(&W::one()), *a);
        assert!(a.times(&W::zero()).is_zero());
        same(a.star().unwrap(), W::one() + a.times(&a.star().unwrap()));
        for b in &samples {
            let sum = a.clone() + b.clone();
            assert_eq!(sum, b.clone() + a.clone());
            assert_eq!(a.times(b), b.times(a));
            assert!(!W::ORDERED || sum.cost() == a.cost().min(b.cost()));
            assert!(!a.diverges() || (sum.diverges() && a.times(b).diverges() != b.is_zero()));
            for c in &samples {
                same(sum.clone() + c.clone(), a.clone() + (b.clone() + c.clone()));
                same(a.times(b).times(c), a.times(&b.times(c)));
                same(sum.times(c), a.times(c) + b.times(c));
            }
        }
    }
}

#[test]
fn every_semiring_obeys_the_laws() {
    obeys_the_laws::<Boolean>(Vec::new());
    obeys_the_laws([2, 7, 1 << 32, u64::MAX - 1, u64::MAX].map(Count::from).into());
    obeys_the_laws::<Tropical>([-3.0, -0.25, 0.5, 7.0, 1e9].map(read).into());
    obeys_the_laws::<Viterbi>([0.3, 0.5, 7.0, 1e-300, 1e200].map(read).into());
    let uncertain = |weights: &[f64]| weights.iter().fold(Entropy::zero(), |sum, &weight| sum + read(weight));
    obeys_the_laws([&[0.3][..], &[0.1, 0.2], &[7.0, 1.0, 2.0], &[1e-300, 1e-301]].map(uncertain).into());
    let edges = [2f64.powi(-500), 2f64.powi(500), 3e-151, 4e150, 5e-324, f64::MAX];
    obeys_the_laws::<Inside>([0.3, 0.5, 7.0, 1e-100, 1e-300, 1e200].into_iter().chain(edges).map(read).collect());
}

#[test]
fn weights_are_not_negative_but_costs_may_be() {
    assert_eq!(Viterbi::from_number(-0.5), None);
    assert_eq!(Inside::from_number(-0.5), None);
    assert_eq!(Inside::from_number(f64::NAN), None);
    assert!(read::<Inside>(-0.0).is_zero() && read::<Viterbi>(0.0).is_zero());
    assert_eq!(read::<Tropical>(-0.5).cost(), -0.5);
    assert_eq!(Tropical::from_weight(0.5).unwrap().cost(), 2f64.ln());
    assert_eq!(Tropical::from_weight(1.0).unwrap().to_string(), "0");
    assert!(read::<Boolean>(0.0).holds() && read::<Count>(-3.0).is_one());
}

#[test]
fn counts_are_exact_past_a_machine_word() {
    assert_eq!(size_of::<Count>(), 16);
    assert_eq!((Count::from(u64::MAX) + Count::one()).to_string(), "18446744073709551616");
    assert_eq!(pow(Count::from(10), 50).to_string(), format!("1{}", "0".repeat(50)));
    let doubled = (0..200).fold(Count::one(), |count, _| count.clone() + count);
    assert_eq!(doubled.to_string(), (BigUint::one() << 200u32).to_string());
    assert_eq!(Count::one().star().unwrap().to_string(), "inf");
}

#[test]
fn inside_neither_underflows_nor_overflows() {
    let near = |value: Inside, logarithm: f64| assert!((value.log_weight() / logarithm - 1.0).abs() < 1e-13);
    let tiny = pow(read::<Inside>(1e-5), 100_000);
    near(tiny, -500_000.0 * 10f64.ln());
    near(tiny + tiny + tiny, 3f64.ln() - 500_000.0 * 10f64.ln());
    near((0..5000).fold(Inside::one(), |sum, _| sum + sum), 5000.0 * 2f64.ln());
    near((0..200).fold(read::<Inside>(0.5), |square, _| square * square), -(2f64.powi(200)) * 2f64.ln());
    assert_eq!(pow(read::<Inside>(0.5), 3000) * pow(read::<Inside>(2.0), 3000), Inside::one());
    assert_ne!(tiny, Inside::zero());
}

#[test]
fn a_cycle_that_weighs_one_but_for_rounding_diverges() {
    assert!((read::<Inside>(0.7) + read(0.2) + read(0.1)).star().unwrap().diverges());
    assert_eq!(read::<Inside>(1.0 - 2f64.powi(-40)).star().unwrap().weight(), 2f64.powi(40));
}

#[test]
fn weights_are_shown_without_rounding_noise() {
    assert_eq!((read::<Viterbi>(0.1) * read(0.3)).to_string(), "0.03");
    assert_eq!(read::<Inside>(1200.0).to_string(), "1200");
    assert_eq!(pow(read::<Inside>(0.1), 1000).to_string(), "1e-1000");
    assert_eq!((pow(read::<Viterbi>(1e100), 4) * read(2.5)).to_string(), "2.5e400");
    assert_eq!(Inside::zero().to_string(), "0");
    assert_eq!(Inside::one().star().unwrap().to_string(), "inf");
}
