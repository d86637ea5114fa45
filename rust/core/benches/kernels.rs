//! The Rust kernels on their own: `cargo bench -p burstq-core`.

use std::hint::black_box;
use std::sync::Arc;

use burstq_core::counts::{CountDraws, CountLaw};
use burstq_core::discrete::{
    CountProcess, Discipline, DiscreteEngine, Drawn, Priorities, PriorityLaw, Settings, Tuning,
};
use burstq_core::engine::{Engine, Status};
use burstq_core::heap::{Heap, Ranked};
use burstq_core::histogram::{IntegerCounter, RealCounter};
use burstq_core::memory::Memory;
use burstq_core::random::{Lanes, Seed, stream, uniform};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

const SEED: Seed = [1, 2, 3, 4];
const BLOCK: usize = 2048;

#[derive(Clone, Copy)]
struct Key(f64);

impl Ranked for Key {
    fn before(&self, other: &Self) -> bool {
        self.0 < other.0
    }
}

fn kernels(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(BLOCK as u64));
    let (mut rng, mut words) = (stream(SEED, 0), vec![0; BLOCK]);

    let mut lanes = Lanes::new(&mut rng);
    group.bench_function("random words", |b| b.iter(|| lanes.fill(black_box(&mut words))));

    for gamma in [2.5, 1.5] {
        let law = Arc::new(CountLaw::zeta(gamma, 1, None).unwrap());
        let mut draws = CountDraws::new(law, stream(SEED, 1));
        group.bench_function(format!("zeta {gamma}"), |b| b.iter(|| draws.fill(&mut words)));
    }

    let mut integers = IntegerCounter::default();
    group.bench_function("count integers", |b| {
        b.iter(|| black_box(&words).iter().for_each(|&value| integers.add(value)));
    });

    let values: Vec<_> = (0..BLOCK).map(|_| 1.0 / (1.0 - uniform(&mut rng))).collect();
    let mut reals = RealCounter::default();
    group.bench_function("count reals", |b| b.iter(|| reals.add_many(black_box(&values))));

    for held in [1_000, 1_000_000] {
        let mut heap = Heap::from_vec((0..held).map(|_| Key(uniform(&mut rng))).collect());
        group.bench_function(format!("heap of {held}"), |b| {
            b.iter(|| {
                for _ in 0..BLOCK {
                    let first = heap.pop().unwrap();
                    heap.push(Key(first.0 + uniform(&mut rng)));
                }
            });
        });
    }
}

fn engines(criterion: &mut Criterion) {
    let (mut group, steps) = (criterion.benchmark_group("bursty queue"), 1_000_000);
    group.throughput(Throughput::Elements(steps)).sample_size(20);
    let arrivals = Arc::new(CountLaw::zeta(2.5, 1, None).unwrap().thinned(0.3).unwrap());
    let services = Arc::new(CountLaw::bernoulli(1.0).unwrap());
    let source =
        Drawn::new(CountProcess::Independent(arrivals), CountProcess::Independent(services), SEED);
    let uniform =
        Priorities { law: PriorityLaw::Uniform, rule: None, groups: vec![], above: vec![] };
    for (name, discipline) in [
        ("priority", Discipline::Priority { aging: 0.0, p: 1.0 }),
        ("aging", Discipline::Priority { aging: 0.001, p: 1.0 }),
        ("fifo", Discipline::Fifo),
        ("lifo", Discipline::Lifo),
        ("random", Discipline::Random),
    ] {
        let settings = Settings {
            discipline,
            initial_tasks: 0,
            warmup: 0,
            steps,
            records: false,
            served_share: 1.0,
            tuning: Tuning::for_steps(steps),
        };
        group.bench_function(name, |b| {
            b.iter(|| {
                let mut engine = DiscreteEngine::new(
                    settings,
                    uniform.clone(),
                    source.clone(),
                    SEED,
                    Memory::unlimited(),
                )
                .unwrap();
                while let Status::Running(_) = engine.advance().unwrap() {}
            });
        });
    }
}

criterion_group!(benches, kernels, engines);
criterion_main!(benches);
