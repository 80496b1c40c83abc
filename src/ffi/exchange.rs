//! The host's exchange between ranks.
