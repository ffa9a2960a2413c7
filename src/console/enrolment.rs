//! Adding members and traders, and changing passwords, on a live venue.

use outcry_engine::{Action, Engine, MemberId, MemberTerms, TraderId, TraderTerms};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{
    Console,
    failure::{Answer, Failure},
};
use crate::{
    text::Text,
    venue::{Operator, enrol, secret},
};

const PASSWORD_LENGTHS: std::ops::RangeInclusive<usize> = 12..=64;

/// The body of `POST /api/enrol`. Without a password, the venue makes one.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Enrolment {
    Member { member: MemberId, terms: MemberTerms },
    Trader { trader: TraderId, terms: TraderTerms, password: Option<String> },
    Password { trader: TraderId, password: Option<String> },
}

/// Its answer.
#[derive(Serialize, Deserialize)]
pub(crate) struct Grant {
    pub(crate) id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) password: Option<String>,
}

pub(super) fn enrol(console: &Console, operator: &Operator, text: &Text) -> Answer<Vec<Value>> {
    Failure::unless_acting(operator)?;
    let desk = &console.desk;
    let enrolment: Enrolment = serde_json::from_str(text.as_str()).map_err(Failure::bad_input)?;
    desk.view(desk.partitions()[0], |engine| enrolment.check(engine)).map_err(Failure::bad_input)?;
    let (id, mut actions, login) = match enrolment {
        Enrolment::Member { member, terms } => {
            (member.to_string(), vec![Action::DefineMember { member, terms }], None)
        }
        Enrolment::Trader { trader, terms, password } => {
            (trader.to_string(), vec![Action::DefineTrader { trader, terms }], Some((trader, password)))
        }
        Enrolment::Password { trader, password } => {
            (trader.to_string(), Vec::new(), Some((trader, password)))
        }
    };
    let mut grant = Grant { id, password: None };
    if let Some((trader, password)) = login {
        let password = password.map_or_else(secret::new_password, Ok)?;
        actions.push(Action::SetPassword { trader, hash: desk.hash_password(&password)?.into() });
        grant.password = Some(password);
    }
    enrol::everywhere(desk, operator.name.as_str(), &actions)?;
    Ok(vec![json!(grant)])
}

impl Enrolment {
    fn check(&self, engine: &Engine) -> Result<(), String> {
        let is_fit = |password: &str| {
            PASSWORD_LENGTHS.contains(&password.len()) && password.bytes().all(|byte| byte.is_ascii_graphic())
        };
        match self {
            Self::Member { member, .. } if engine.member(*member).is_some() => {
                Err(format!("member {member} exists already"))
            }
            Self::Trader { trader, .. } if engine.trader(*trader).is_some() => {
                Err(format!("trader {trader} exists already; `outcry trader rotate` changes its password"))
            }
            Self::Trader { trader, terms: TraderTerms { member, .. }, .. }
                if *member != (*trader).into() && engine.member(*member).is_none() =>
            {
                Err(format!("there is no member {member}; add it first with `outcry member add`"))
            }
            Self::Password { trader, .. } if engine.trader(*trader).is_none() => {
                Err(format!("there is no trader {trader}"))
            }
            Self::Trader { password: Some(password), .. }
            | Self::Password { password: Some(password), .. }
                if !is_fit(password) =>
            {
                let (least, most) = PASSWORD_LENGTHS.into_inner();
                Err(format!(
                    "a password is {least} to {most} ASCII letters, digits and signs, with no spaces"
                ))
            }
            _ => Ok(()),
        }
    }
}
