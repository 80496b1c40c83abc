//! The accuracy contract, with ions crowded at the walls, in narrow slits and with batches.

use crate::slit::{Medium, Slit};
use crate::support::case::Case;
use crate::support::compare::{assert_close, assert_fields_agree, rms_difference};
use crate::support::solve::{Setup, forces, step};
use crate::support::systems::electrolyte;
use crate::{MEDIA, PROJECTIONS, medley_between};
use rbse2d::Batch;

#[test]
fn the_error_stays_within_the_request() {
    let crowded = Case::square("crowded", 12.0)
        .with_film(40, 0.25..0.6, 1)
        .with_film(40, 11.4..11.75, 2);
    let mut layers = crowded.clone().named("charged layers");
    (0..80).for_each(|ion| layers.charges[ion] = if ion < 40 { 1.0 } else { -1.0 });
    let cases = [
        (crowded, 12.0),
        (layers, 12.0),
        (Case::square("narrow", 14.0).with_film(50, 0.3..0.7, 3), 1.0),
        (
            Case::square("far from the walls", 9.0).with_film(30, 100.0..104.0, 4),
            300.0,
        ),
        (electrolyte(2, 10.0, 1.0, 5).shifted([0.0, 0.0, 0.4]), 2.0),
    ];
    let mut breaches = Vec::new();
    for (case, width) in cases {
        for media in [MEDIA[0], MEDIA[1], MEDIA[4], MEDIA[5]] {
            let slit = Slit::new(case.clone(), [0.0, width], media);
            let exact = slit.exact().forces;
            for accuracy in [1e-3, 1e-5, 1e-7, 1e-9] {
                for (cutoff, route) in [None, Some(3.5), Some(9.0)]
                    .into_iter()
                    .zip(PROJECTIONS.into_iter().cycle())
                {
                    let setup = Setup::total(accuracy)
                        .on(route)
                        .with(|options| options.cutoff = cutoff);
                    let found = forces(&mut slit.solver(&setup), &slit.case.system()).unwrap();
                    let ratio = rms_difference(&found, &exact) / accuracy;
                    if ratio > 1.0 || ratio.is_nan() {
                        breaches.push(format!(
                            "{}, {media:?}, {accuracy:e}, {cutoff:?}: {ratio:.2}",
                            case.name
                        ));
                    }
                }
            }
        }
    }
    assert!(breaches.is_empty(), "{breaches:#?}");
}

#[test]
fn one_solver_follows_a_changing_cell_and_moving_walls() {
    let mut slit = medley_between(MEDIA[4], 6);
    slit.case.sheets.truncate(2);
    let mut solver = slit.solver(&Setup::total(1e-9));
    for (index, (axes, strain)) in [
        ((0, 0), 1e-3),
        ((2, 2), 0.02),
        ((0, 1), 0.3),
        ((2, 2), -0.3),
        ((1, 1), 0.2),
    ]
    .into_iter()
    .enumerate()
    {
        slit = slit.with(slit.case.strained(axes, strain));
        slit.media[1] = Medium::Metal(index as f64);
        slit.place_walls(&mut solver);
        let results = step(&mut solver, &slit.case.system().at_step(index as u64));
        assert_fields_agree(&format!("step {index}"), &results, &slit.exact(), 1e-7);
    }
}

#[test]
fn the_mean_of_batches_is_the_sum_of_every_mode() {
    const BATCHES: u64 = 3000;
    for media in [MEDIA[0], MEDIA[4]] {
        let slit = medley_between(media, 7);
        let setup = Setup::total(1e-5)
            .with(|options| (options.alpha, options.batch) = (Some(0.9), Batch::Size(12)));
        let (exact, mut solver) = (slit.exact().forces, slit.solver(&setup));
        let (mut mean, mut variance) = (vec![[0.0; 3]; exact.len()], 0.0);
        for number in 0..BATCHES {
            let found = forces(&mut solver, &slit.case.system().at_step(number)).unwrap();
            variance += rms_difference(&found, &exact).powi(2) / BATCHES as f64;
            (mean.as_flattened_mut().iter_mut().zip(found.as_flattened()))
                .for_each(|(sum, term)| *sum += term / BATCHES as f64);
        }
        assert!(solver.report().batch == 12 && variance > 1e-4);
        assert_close(
            "bias",
            rms_difference(&mean, &exact),
            0.0,
            2.0 * (variance / BATCHES as f64).sqrt(),
        );
    }
}
