//! Fresh passwords and tokens, and the hashing of passwords.

use anyhow::{Result, anyhow};
use argon2::{Algorithm, Argon2, Params, PasswordHasher, PasswordVerifier, Version};

/// Thirty-two characters, so that five random bits choose one evenly. None is mistaken for another.
const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";

/// 120 random bits.
pub fn new_password() -> Result<String> {
    random_word::<24>()
}

/// 200 random bits.
pub fn new_token() -> Result<String> {
    random_word::<40>()
}

fn random_word<const LENGTH: usize>() -> Result<String> {
    let mut bytes = [0; LENGTH];
    getrandom::fill(&mut bytes).map_err(|error| anyhow!("the kernel gave no random numbers: {error}"))?;
    Ok(bytes.iter().map(|byte| char::from(ALPHABET[usize::from(byte % 32)])).collect())
}

/// Argon2id in the PHC string format, which carries its own salt and costs.
pub(super) fn hash(password: &str, memory_kib: u32) -> Result<String> {
    let params = Params::new(memory_kib, Params::DEFAULT_T_COST, Params::DEFAULT_P_COST, None)?;
    let hash = Argon2::new(Algorithm::Argon2id, Version::V0x13, params).hash_password(password.as_bytes())?;
    Ok(hash.to_string())
}

pub(super) fn matches(password: &str, hash: &str) -> bool {
    Argon2::default().verify_password(password.as_bytes(), hash).is_ok()
}
