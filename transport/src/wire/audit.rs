//! The fields for clearing and the regulator, which many requests share. They are not a composite, because
//! members' tools handle enumerations inside composites badly.

/// The `Audit` in a message's fields.
macro_rules! audit_of {
    ($message:expr) => {
        outcry_engine::Audit {
            public: $message.public,
            position: $message.position,
            client_account: $message.client_account,
            client_code: $message.client_code,
            decision_maker: $message.decision_maker,
            executor: $message.executor,
        }
    };
}

/// A message with these fields, and those of an `Audit`.
macro_rules! audited {
    ($audit:expr, $name:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {{
        let outcry_engine::Audit { public, position, client_account, client_code, decision_maker, executor } = $audit;
        $name { $($field $(: $value)?,)* public, position, client_account, client_code, decision_maker, executor }
    }};
    ($audit:expr, $other:expr, $name:ident { $($field:ident $(: $value:expr)?),* $(,)? }) => {
        audited!($audit, $name {
            $($field $(: $value)?,)*
            other_account: $other.account,
            other_public: $other.audit.public,
            other_position: $other.audit.position,
            other_client_account: $other.audit.client_account,
            other_client_code: $other.audit.client_code,
            other_decision_maker: $other.audit.decision_maker,
            other_executor: $other.audit.executor,
        })
    };
}

/// The `Booking` in a message's `other` fields.
macro_rules! other_booking_of {
    ($message:expr) => {
        outcry_engine::wholesale::Booking {
            account: $message.other_account,
            audit: outcry_engine::Audit {
                public: $message.other_public,
                position: $message.other_position,
                client_account: $message.other_client_account,
                client_code: $message.other_client_code,
                decision_maker: $message.other_decision_maker,
                executor: $message.other_executor,
            },
        }
    };
}

pub(super) use {audit_of, audited, other_booking_of};
