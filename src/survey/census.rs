//! The numbers that lead a call's first collective: who is there, what is wanted, and whether all
//! ranks were given the same valid call.

use super::mirrors::Mirrors;
use crate::api::error::{Error, Result, require};
use crate::api::outputs::Wanted;
use crate::api::reduction::Operation;
use crate::math::hash::digest;
use crate::runtime::ranks::Ranks;

/// What all ranks must have in common, in the order of [`Notes::fingerprints`].
const SHARED: [&str; 3] = [
    "the cell, the step or the reach of the ghosts",
    "the options, such as the seed",
    "the walls",
];

/// What a rank brings to a call besides its atoms.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Notes {
    pub wanted: Wanted,
    pub mirrors: Mirrors,
    /// Hashes of the things in [`SHARED`].
    pub fingerprints: [u64; 3],
    /// The squared force noise of its atoms, if the previous step measured it.
    pub noise: f64,
    /// The squared error of the cutoff on its atoms, if the probes have just measured it.
    pub probed: f64,
}

/// Sums over all ranks, or over a part of one rank's atoms.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Census {
    pub ranks: f64,
    pub atoms: f64,
    /// The atoms with a charge. Every RMS is over these.
    pub charged: f64,
    /// The atoms that need nodes: the charged ones, and all of them when potentials are wanted.
    pub active: f64,
    pub charge: f64,
    /// The sum of q z, with z from [`Mirrors::origin`]. It is 0 without mirrors.
    pub moment: f64,
    pub squares: f64,
    pub fourth_powers: f64,
    /// Whether a charge lies outside the histogram, which is then incomplete.
    pub escaped: bool,
    /// The same for an uncharged atom whose potential is wanted.
    pub strayed: bool,
    /// What any rank wants.
    pub wanted: Wanted,
    /// See [`Notes`].
    pub noise: f64,
    pub probed: f64,
    /// Whether the host has lent an exchange.
    pub exchange: bool,
}

/// A census as it travels, in rows of four like the bins that follow it.
pub(super) type Header = [[f64; 4]; HEADER_ROWS];
pub(super) const HEADER_ROWS: usize = 5 + SHARED.len();

impl Census {
    /// The RMS charge of the charged atoms, or 0.
    pub fn typical_charge(&self) -> f64 {
        (self.squares / self.charged.max(1.0)).sqrt()
    }

    /// The atoms that costs are reckoned for. Uncharged ones count only where they are the
    /// majority, so that asking for potentials seldom changes the plan, and with it the forces.
    pub fn workload(&self) -> f64 {
        if self.active > 2.0 * self.charged {
            self.active
        } else {
            self.charged
        }
    }

    /// One rank's header, from what it has counted.
    pub(super) fn encode(local: &Result<Self>, notes: &Notes, ranks: &Ranks) -> Header {
        let [rank, count] = ranks
            .place()
            .unwrap_or_default()
            .map(|number| number as f64);
        let counted = local.as_ref().copied().unwrap_or_default();
        let Wanted {
            energy,
            virial,
            potentials,
            energies,
            virials,
        } = notes.wanted;
        // Two pieces of 16 bits with their squares, whose sums are exact on up to 2^21 ranks.
        let [first, second, third] = notes.fingerprints.map(|hash| {
            let [low, high] = [hash as u16, (hash >> 16) as u16].map(f64::from);
            [low, low * low, high, high * high]
        });
        [
            [1.0, local.is_err().into(), counted.atoms, counted.charged],
            [
                counted.escaped.into(),
                counted.strayed.into(),
                notes.noise,
                notes.probed,
            ],
            [energy, virial, potentials, energies].map(f64::from),
            [virials.into(), counted.moment, 0.0, 0.0],
            [rank, rank * rank, count, count * count],
            first,
            second,
            third,
        ]
    }

    /// Reads the sum of all headers. If any rank failed or differs, all return the same error.
    pub(super) fn decode(header: &Header, local: Result<Self>, ranks: &mut Ranks) -> Result<Self> {
        let [
            [count, failures, atoms, charged],
            [escaped, strayed, noise, probed],
            totals,
            more,
            places,
            sums @ ..,
        ] = *header;
        if failures > 0.0 && count > 1.0 {
            return Err(share_error(local.err(), ranks)?);
        }
        local?;
        for (what, [low, low_squares, high, high_squares]) in SHARED.into_iter().zip(sums) {
            // The variance is zero only if all are equal, and every rank can see that.
            let equal =
                |sum: f64, squares: f64| (sum as u128).pow(2) == count as u128 * squares as u128;
            require!(
                equal(low, low_squares) && equal(high, high_squares),
                "the ranks disagree on {what}; pass the same on every rank"
            );
        }
        let (exchange, pairs) = (places[2] > 0.0, count * (count - 1.0));
        require!(
            !exchange
                || places
                    == [
                        pairs / 2.0,
                        pairs * (2.0 * count - 1.0) / 6.0,
                        count * count,
                        count.powi(3)
                    ],
            "the exchange does not match the {count} ranks of the reduction; lend it on every \
             rank, each with its own number from 0 and with that count"
        );
        let [energy, virial, potentials, energies] = totals.map(|ranks| ranks > 0.0);
        Ok(Self {
            ranks: count,
            atoms,
            charged,
            escaped: escaped > 0.0,
            strayed: strayed > 0.0,
            wanted: Wanted {
                energy,
                virial,
                potentials,
                energies,
                virials: more[0] > 0.0,
            },
            noise,
            probed,
            moment: more[1],
            exchange,
            ..Self::default()
        })
    }

    /// A collective of the header alone, for calls that come before any histogram.
    pub fn roll_call(ranks: &mut Ranks, local: Result<Self>, notes: &Notes) -> Result<Self> {
        let mut header = Self::encode(&local, notes, ranks);
        ranks.reduce(header.as_flattened_mut(), Operation::Sum)?;
        Self::decode(&header, local, ranks)
    }
}

/// Hands one of the ranks' errors to all. The message with the largest hash wins, so no rank needs
/// to know its own number.
fn share_error(local: Option<Error>, ranks: &mut Ranks) -> Result<Error> {
    /// Longer than any message about input.
    const BYTES: usize = 512;
    let message = local.as_ref().map(Error::to_string).unwrap_or_default();
    let ticket = match local {
        Some(_) => (digest(message.bytes().map(u64::from)) >> 12) as f64 + 1.0,
        None => 0.0,
    };
    let mut winner = [ticket];
    ranks.reduce(&mut winner, Operation::Max)?;
    let mut values = [0.0; 1 + BYTES];
    if winner == [ticket] {
        values[0] = match local {
            Some(Error::Memory(_)) => 2.0,
            Some(Error::Limit(_)) => 1.0,
            _ => 0.0,
        };
        (values[1..].iter_mut().zip(message.bytes()))
            .for_each(|(value, byte)| *value = byte.into());
    }
    ranks.reduce(&mut values, Operation::Max)?;
    let bytes = values[1..]
        .iter()
        .map(|&value| value as u8)
        .take_while(|&byte| byte != 0);
    let message =
        String::from_utf8_lossy(&Vec::from_iter(bytes)).into_owned() + " (on one of the ranks)";
    Ok([Error::InvalidInput, Error::Limit, Error::Memory][values[0] as usize](message))
}
