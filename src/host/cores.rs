//! Lists of logical processors, in the kernel's notation.

use std::{fmt, io, ops::Deref, str::FromStr};

use rustix::thread::{CpuSet, sched_getaffinity, sched_setaffinity};

/// A list such as `2-5,8`. It keeps its order, and may repeat a core.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Cores(Vec<usize>);

impl Cores {
    /// Those on which the calling thread may run.
    pub fn allowed() -> io::Result<Self> {
        let set = sched_getaffinity(None)?;
        Ok((0..CpuSet::MAX_CPU).filter(|&core| set.is_set(core)).collect())
    }

    /// Keeps the calling thread, and those that it starts, on these cores.
    pub fn confine_thread(&self) -> io::Result<()> {
        let mut set = CpuSet::new();
        self.iter().for_each(|&core| set.set(core));
        Ok(sched_setaffinity(None, &set)?)
    }
}

impl Deref for Cores {
    type Target = [usize];

    fn deref(&self) -> &[usize] {
        &self.0
    }
}

/// Collects in ascending order, without repeats.
impl FromIterator<usize> for Cores {
    fn from_iter<I: IntoIterator<Item = usize>>(cores: I) -> Self {
        Self(std::collections::BTreeSet::from_iter(cores).into_iter().collect())
    }
}

impl FromStr for Cores {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let most = CpuSet::MAX_CPU;
        let core = |digits: &str| digits.trim().parse().ok().filter(|&core: &usize| core < most);
        let mut cores = Vec::new();
        for part in text.trim().split_terminator(',') {
            let (first, last) = part.split_once('-').unwrap_or((part, part));
            match (core(first), core(last)) {
                (Some(first), Some(last)) if first <= last && cores.len() < most => {
                    cores.extend(first..=last)
                }
                _ => return Err(format!("{text:?} is not a list of cores below {most}, such as \"2-5,8\"")),
            }
        }
        Ok(Self(cores))
    }
}

impl TryFrom<String> for Cores {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

impl fmt::Display for Cores {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let runs = self.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        f.pad(&runs.collect::<Vec<_>>().join(","))
    }
}
