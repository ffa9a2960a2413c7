//! Progress of long jobs, on standard error when that is a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Counts records, out of `total` if that is known. It clears itself when dropped.
pub fn bar(job: String, total: Option<u64>) -> ProgressBar {
    let (bar, template) = match total {
        Some(total) => {
            (ProgressBar::new(total), "{msg} {bar:30} {human_pos}/{human_len} records, {eta} left")
        }
        None => (ProgressBar::no_length(), "{msg}: {human_pos} records"),
    };
    let style = ProgressStyle::with_template(template).expect("the template is well formed");
    bar.with_style(style).with_message(job).with_finish(ProgressFinish::AndClear)
}
