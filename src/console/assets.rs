//! The page's files, built into the program.

macro_rules! embed {
    ($($name:literal)*) => {
        &[$((concat!("/", $name), include_str!(concat!("assets/", $name)))),*]
    };
}

const FILES: &[(&str, &str)] = embed! {
    "index.html" "console.css" "icon.svg"
    "main.js" "actions.js" "chart.js" "dialog.js" "dom.js" "format.js" "parts.js" "session.js"
    "screens/market.js" "screens/members.js" "screens/options.js" "screens/queue.js"
    "screens/settlement.js" "screens/system.js" "screens/trades.js"
};

/// A file's media type and text.
pub(super) fn find(path: &str) -> Option<(&'static str, &'static str)> {
    let path = if path == "/" { "/index.html" } else { path };
    let (name, text) = FILES.iter().find(|(name, _)| *name == path)?;
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    };
    Some((media_type, text))
}
