//! The kernels, index building, probing and the whole join.

mod shared;

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput};
use passjoin::internals::Workbench;
use passjoin::{Control, Join, Simd, par_self_join, self_join};

use shared::SHAPES;

const ROWS: usize = 20_000;

fn of_one_length(rows: usize) -> Vec<String> {
    SHAPES[1]
        .generate(rows)
        .iter()
        .map(|text| format!("{text:-<14.14}"))
        .collect()
}

/// An element is a pair that is compared.
fn kernels(criterion: &mut Criterion) {
    let strings = of_one_length(1024);
    let mut group = criterion.benchmark_group("kernel");
    group.throughput(Throughput::Elements(
        (strings.len() * Workbench::MEMBERS) as u64,
    ));
    for simd in Simd::available() {
        let bench = Workbench::new(&strings, 3, simd).unwrap();
        group.bench_function(BenchmarkId::new("signature-scan", simd), |timer| {
            timer.iter(|| bench.signature_scan())
        });
        group.bench_function(BenchmarkId::new("bit-planes", simd), |timer| {
            timer.iter(|| bench.bit_planes())
        });
        group.bench_function(BenchmarkId::new("diagonal-masks", simd), |timer| {
            timer.iter(|| bench.diagonal_masks())
        });
        group.bench_function(BenchmarkId::new("sweep", simd), |timer| {
            timer.iter(|| bench.sweep())
        });
        group.bench_function(BenchmarkId::new("banded-lanes", simd), |timer| {
            timer.iter(|| bench.banded_lanes())
        });
        group.bench_function(BenchmarkId::new("diagonal-transition", simd), |timer| {
            timer.iter(|| bench.diagonal_transition())
        });
    }
}

/// An element is a cell of the matrix, for unrelated texts of 10 KB.
fn long_pairs(criterion: &mut Criterion) {
    const LEN: usize = 10_000;
    let text = SHAPES[1].generate(ROWS).concat();
    let texts: Vec<String> = (0..4)
        .map(|at| text[at * LEN..][..LEN].to_owned())
        .collect();
    let bench = Workbench::new(&texts, LEN as u32, Simd::Auto).unwrap();
    let mut group = criterion.benchmark_group("kernel");
    group
        .throughput(Throughput::Elements((texts.len() * LEN).pow(2) as u64))
        .sample_size(10);
    group.bench_function("myers", |timer| timer.iter(|| bench.myers()));
}

/// From here on, an element is a string.
fn index_building(criterion: &mut Criterion) {
    let bench = Workbench::new(&of_one_length(ROWS), 3, Simd::Auto).unwrap();
    let mut group = criterion.benchmark_group("index");
    group
        .throughput(Throughput::Elements(ROWS as u64))
        .bench_function("build", |timer| timer.iter(|| bench.build_indices()));
}

/// The time of the search phase alone: the lookups and the verification, with their indices.
fn probe(strings: &[String], k: u32) -> Duration {
    let control = Control::new();
    Join::within(strings)
        .max_distance(k)
        .control(&control)
        .count()
        .unwrap();
    control
        .stats()
        .phases
        .iter()
        .filter(|phase| phase.name == "search")
        .map(|phase| phase.elapsed)
        .sum()
}

fn joins(criterion: &mut Criterion) {
    for shape in &SHAPES {
        let strings = shape.generate(ROWS.min(shape.rows));
        let k = shape.thresholds[1];
        let mut group = criterion.benchmark_group(format!("{}-k{k}", shape.name));
        group
            .throughput(Throughput::Elements(strings.len() as u64))
            .sample_size(10);
        group.bench_function("probe", |timer| {
            timer.iter_custom(|runs| (0..runs).map(|_| probe(&strings, k)).sum())
        });
        group.bench_function("par_self_join", |timer| {
            timer.iter(|| par_self_join(&strings, k).unwrap())
        });
        group.bench_function("self_join", |timer| {
            timer.iter(|| self_join(&strings, k).unwrap())
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    kernels(&mut criterion);
    long_pairs(&mut criterion);
    index_building(&mut criterion);
    joins(&mut criterion);
    criterion.final_summary();
}
