//! HDR logs and plots.

use std::{
    fs::File,
    path::Path,
    time::{Duration, SystemTime},
};

use anyhow::Result;
use hdrhistogram::{
    Histogram,
    serialization::{
        V2DeflateSerializer,
        interval_log::{IntervalLogWriterBuilder, Tag},
    },
};
use plotters::prelude::*;

/// These stay apart for readers who are colour-blind.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
];

/// A name, and its latencies in nanoseconds.
pub type Series = (String, Histogram<u64>);

/// One tagged interval for each series, in HdrHistogram's log format.
pub fn write_log(path: &Path, series: &[Series], time: Duration) -> Result<()> {
    let (mut file, mut serializer) = (File::create(path)?, V2DeflateSerializer::new());
    let mut builder = IntervalLogWriterBuilder::new();
    builder.add_comment("Latencies in nanoseconds").with_start_time(SystemTime::now() - time);
    let mut log = builder.begin_log_with(&mut file, &mut serializer)?;
    for (name, nanos) in series {
        let tag = name.replace(',', "").replace(' ', "-");
        log.write_histogram(nanos, Duration::ZERO, time, Tag::new(&tag))?;
    }
    Ok(())
}

pub fn plot_percentiles(path: &Path, series: &[Series]) -> Result<()> {
    let curve = |(name, nanos): &Series| {
        let one_in = (1..=40).map(|step| 10f64.powf(f64::from(step) / 10.0));
        let points = one_in.map(|one_in| (one_in, micros(nanos, 1.0 - 1.0 / one_in)));
        (name.clone(), points.collect())
    };
    let percentile = |one_in: &f64| format!("{}%", (1e4 - 1e4 / one_in).round() / 100.0);
    plot(
        path,
        ["Latency of one request at a time", "Percentile"],
        &percentile,
        series.iter().map(curve).collect(),
    )
}

/// Each step has its offered rate.
pub fn plot_load(path: &Path, steps: &[(u64, Histogram<u64>)]) -> Result<()> {
    let curve = |(name, quantile): (&str, f64)| {
        (name.into(), steps.iter().map(|(rate, nanos)| (*rate as f64, micros(nanos, quantile))).collect())
    };
    let curves = [("p50", 0.5), ("p99", 0.99), ("p99.9", 0.999)].map(curve).into();
    plot(path, ["Latency against offered load", "Requests a second"], &|rate| format!("{rate:.0}"), curves)
}

fn micros(nanos: &Histogram<u64>, quantile: f64) -> f64 {
    nanos.value_at_quantile(quantile).max(1) as f64 / 1e3
}

fn plot(
    path: &Path,
    [title, across]: [&str; 2],
    label: &dyn Fn(&f64) -> String,
    curves: Vec<(String, Vec<(f64, f64)>)>,
) -> Result<()> {
    let points = || curves.iter().flat_map(|(_, points)| points);
    let span = |values: &mut dyn Iterator<Item = f64>| {
        let (least, most) =
            values.fold((f64::MAX, 0f64), |(least, most), value| (least.min(value), most.max(value)));
        (least * 0.8..most * 1.25).log_scale()
    };
    let canvas = SVGBackend::new(path, (800, 460)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(title, ("sans-serif", 22))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(
            span(&mut points().map(|point| point.0)),
            span(&mut points().map(|point| point.1)),
        )?;
    (chart.configure_mesh().x_desc(across).y_desc("Microseconds").label_style(("sans-serif", 16)))
        .x_label_formatter(label)
        .y_label_formatter(&|micros| format!("{micros:.0}"))
        .light_line_style(BLACK.mix(0.05))
        .draw()?;
    for ((name, points), colour) in curves.iter().zip(COLOURS.into_iter().cycle()) {
        let style = colour.stroke_width(2);
        let sample = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style);
        chart.draw_series(LineSeries::new(points.iter().copied(), style))?.label(name).legend(sample);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::LowerRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .draw()?;
    Ok(canvas.present()?)
}
