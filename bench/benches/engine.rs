//! The engine on each synthetic workload, for Criterion's statistics and its comparison with the
//! last run.

use clap::ValueEnum;
use criterion::{BatchSize, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use outcry_bench::book::{Contender, Ours, Shape, opened};

const MESSAGES: usize = 100_000;

fn workloads(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("apply");
    group.throughput(Throughput::Elements(MESSAGES as u64)).sampling_mode(SamplingMode::Flat).sample_size(10);
    for shape in Shape::value_variants() {
        let workload = shape.workload(MESSAGES);
        let set_up = || {
            let mut engine: Ours = opened(&workload).expect("the engine takes the opening book");
            let messages = workload.messages.iter();
            let commands: Vec<_> =
                messages.map(|message| engine.prepare(message, workload.id(message.order))).collect();
            (engine, commands)
        };
        let run = |(engine, commands): &mut (Ours, Vec<_>)| {
            commands.iter().for_each(|command| engine.execute(command))
        };
        group.bench_function(&workload.name, |bencher| {
            bencher.iter_batched_ref(set_up, run, BatchSize::PerIteration)
        });
    }
    group.finish();
}

criterion_group!(benches, workloads);
criterion_main!(benches);
