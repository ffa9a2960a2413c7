//! Why a request was not served.

use axum::{
    Json,
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde_json::json;

use crate::{
    exit::BadInput,
    venue::{Operator, Rights},
};

pub(super) struct Failure(pub(super) StatusCode, pub(super) String);

pub(super) type Answer<T = serde_json::Value> = Result<T, Failure>;

impl Failure {
    pub(super) fn bad_input(cause: impl ToString) -> Self {
        Self(StatusCode::BAD_REQUEST, cause.to_string())
    }

    pub(super) fn unless_acting(operator: &Operator) -> Answer<()> {
        let refusal = || Self::forbidden(format!("{} may only read", operator.name));
        (operator.rights == Rights::Act).then_some(()).ok_or_else(refusal)
    }

    pub(super) fn forbidden(cause: impl ToString) -> Self {
        Self(StatusCode::FORBIDDEN, cause.to_string())
    }
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        let is_theirs = error.downcast_ref::<BadInput>().is_some();
        Self(
            if is_theirs { StatusCode::BAD_REQUEST } else { StatusCode::INTERNAL_SERVER_ERROR },
            format!("{error:#}"),
        )
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let mut response = (self.0, Json(json!({ "error": self.1 }))).into_response();
        if self.0 == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        response
    }
}
