//! What each path serves, and to whom.

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    body::Bytes,
    extract::{DefaultBodyLimit, Path, Query, Request, State},
    http::{HeaderValue, StatusCode, Uri, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{MethodRouter, get, post},
};
use serde_json::Value;

use super::{
    Console, assets, enrolment,
    failure::{Answer, Failure},
    market, metrics, views,
};
use crate::{
    script,
    text::Text,
    venue::{Operator, Rights},
};

const MAX_BODY_BYTES: usize = 16 << 20;
const HEADERS: [(&str, &str); 4] = [
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

type Shared = Arc<Console>;

pub(super) fn router(console: Shared) -> Router {
    let private = Router::new()
        .route("/admin", action(admin))
        .route("/enrol", action(enrolment::enrol))
        .route("/market/plan", action(market::plan))
        .route("/market/apply", action(market::apply))
        .route("/market/prices", action(market::prices::<false>))
        .route("/market/closes", action(market::prices::<true>))
        .route("/{view}", get(view))
        .fallback(async || Failure(StatusCode::NOT_FOUND, "there is no such route".into()))
        .layer(middleware::from_fn_with_state(console.clone(), sign_in));
    Router::new()
        .nest("/api", private)
        .route("/metrics", get(metrics))
        .route("/health", get(async || "alive\n"))
        .route("/ready", get(ready))
        .fallback(get(asset))
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .layer(middleware::from_fn_with_state(console.clone(), guard))
        .with_state(console)
}

async fn guard(State(console): State<Shared>, request: Request, next: Next) -> Response {
    let mut response = match console.access.check_site(request.headers(), request.uri().path() == "/") {
        Ok(()) => next.run(request).await,
        Err(failure) => failure.into_response(),
    };
    for (name, value) in HEADERS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn sign_in(State(console): State<Shared>, mut request: Request, next: Next) -> Answer<Response> {
    let operator = console.access.operator(request.headers())?;
    ready(State(console)).await?;
    request.extensions_mut().insert(operator);
    Ok(next.run(request).await)
}

async fn ready(State(console): State<Shared>) -> Answer<&'static str> {
    let unready = || Failure(StatusCode::SERVICE_UNAVAILABLE, "the venue is starting or stopping".into());
    console.desk.is_ready().then_some("ready\n").ok_or_else(unready)
}

async fn asset(uri: Uri) -> Answer<impl IntoResponse> {
    let missing = || Failure(StatusCode::NOT_FOUND, "there is no such page".into());
    let (media_type, text) = assets::find(uri.path()).ok_or_else(missing)?;
    Ok(([(header::CONTENT_TYPE, media_type)], text))
}

async fn metrics(State(console): State<Shared>) -> Answer<impl IntoResponse> {
    let text = blocking(move || Ok(metrics::render(&console.desk))).await?;
    Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], text))
}

async fn view(
    State(console): State<Shared>,
    Extension(operator): Extension<Operator>,
    Path(view): Path<String>,
    Query(choices): Query<views::Choices>,
) -> Answer<Json<Value>> {
    blocking(move || views::show(&console, &operator, &view, &choices)).await.map(Json)
}

fn admin(console: &Console, operator: &Operator, text: &Text) -> Answer<Vec<Value>> {
    let may_act = operator.rights == Rights::Act;
    Ok(script::admin(&console.desk, operator.name.as_str(), may_act, text.as_str())?)
}

/// A POST of text, answered with a JSON object on each line.
fn action(act: fn(&Console, &Operator, &Text) -> Answer<Vec<Value>>) -> MethodRouter<Shared> {
    post(async move |State(console): State<Shared>, Extension(operator): Extension<Operator>, body: Bytes| {
        let text = Text::decode("the request", &body).map_err(Failure::bad_input)?;
        let values = blocking(move || act(&console, &operator, &text)).await?;
        let lines: String = values.iter().map(|value| format!("{value}\n")).collect();
        Answer::Ok(([(header::CONTENT_TYPE, "application/x-ndjson")], lines))
    })
}

async fn blocking<T: Send + 'static>(work: impl FnOnce() -> Answer<T> + Send + 'static) -> Answer<T> {
    tokio::task::spawn_blocking(work).await.map_err(anyhow::Error::from)?
}
