//! Dielectric and metal walls.

// Each test program uses its own part of it.
#[allow(dead_code)]
#[path = "../physics/support/mod.rs"]
mod support;

mod accuracy;
mod answers;
mod hosts;
mod slit;

use rbse2d::internals::Route;
use slit::{Medium, Slit};
use support::case::Case;
use support::systems::medley;

const PROJECTIONS: [Route; 2] = [Route::Direct, Route::Fft];

/// Every mix of plain, dielectric and metal, with both signs of contrast up to 1e3.
const MEDIA: [[Medium; 2]; 7] = [
    [Medium::Dielectric(0.998), Medium::Dielectric(0.998)],
    [Medium::Dielectric(0.6), Medium::Dielectric(-0.998)],
    [Medium::Dielectric(0.0), Medium::Dielectric(0.9)],
    [Medium::Dielectric(-0.5), Medium::Dielectric(0.0)],
    [Medium::Metal(0.3), Medium::Metal(-0.4)],
    [Medium::Dielectric(0.95), Medium::Metal(0.2)],
    [Medium::Metal(-0.1), Medium::Dielectric(0.0)],
];

/// The medley, with tilt, an uncharged atom and a patterned sheet inside the slit. Its dielectric
/// walls keep their charge and their waves.
fn medley_between(media: [Medium; 2], seed: u64) -> Slit {
    let mut case: Case = medley(seed)
        .named(&format!("medley between {media:?}"))
        .with_wall(1.7, 0.0)
        .with_wave([1, 0], 0.02, 2.0);
    for (sheet, medium) in case.sheets.iter_mut().zip(media) {
        if matches!(medium, Medium::Metal(_)) {
            sheet.sigma = 0.0;
            sheet.waves.clear();
        }
    }
    Slit { case, media }
}
