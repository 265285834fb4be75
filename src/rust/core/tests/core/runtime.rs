use crate::people::with_job;
use manystrata_core::runtime::error::{ensure_memory, Error};
use manystrata_core::runtime::job::{Job, Signal};
use manystrata_core::runtime::progress::Stage;
use manystrata_core::runtime::random::{pick, Seed};
use rand::Rng;
use std::collections::HashSet;
use std::sync::Barrier;
use std::thread;

#[test]
fn a_brief_job_keeps_the_order_of_tasks_and_passes_on_a_failure() {
    let signal = Signal::default();
    for (threads, count) in [(1, 5), (2, 0), (2, 1), (2, 2), (3, 1000), (8, 3)] {
        let job = Job::brief(&signal, threads);
        assert_eq!(job.map(count, Ok), Ok((0..count).collect()));
        let nested = job.map(count, |outer| Ok(job.map(3, |inner| Ok(outer * inner))?[2]));
        assert_eq!(nested, Ok((0..count).map(|outer| 2 * outer).collect()));
        let last_fails = |index| if index == count { Err(Error::NoOverlap) } else { Ok(index) };
        assert_eq!(job.map(count + 1, last_fails), Err(Error::NoOverlap));
    }
}

#[test]
fn the_caller_is_one_of_a_brief_jobs_threads() {
    let (signal, together) = (Signal::default(), Barrier::new(3));
    let task = |_| {
        together.wait();
        Ok(thread::current().id())
    };
    let threads: HashSet<_> = Job::brief(&signal, 3).map(30, task).unwrap().into_iter().collect();
    assert!(threads.len() == 3 && threads.contains(&thread::current().id()));
}

#[test]
fn a_stopped_job_does_no_more() {
    let signal = Signal::default();
    let result = Job::new(&signal, 1).stage(Stage::Resampling, 1.0).map(10, |index| {
        if index == 2 {
            signal.stop();
        }
        Ok(index)
    });
    assert_eq!((result, signal.progress.done()), (Err(Error::Interrupted), 0.3));
}

#[test]
fn progress_only_rises_and_stays_within_its_stage() {
    let signal = Signal::default();
    let (job, mut seen) = (Job::new(&signal, 1), vec![0.0]);
    let model = job.stage(Stage::Modelling, 0.5);
    for _ in 0..2000 {
        seen.extend(model.map(3, |_| Ok(signal.progress.done())).unwrap());
    }
    assert!(seen.windows(2).all(|pair| pair[0] <= pair[1]));
    assert!((0.49..=0.5).contains(&signal.progress.done()));
    assert_eq!(signal.progress.stage(), Stage::Modelling);
    job.stage(Stage::Resampling, 1.0).map(4, |_| job.inner().map(9, Ok)).unwrap();
    assert_eq!((signal.progress.done(), signal.progress.stage()), (1.0, Stage::Resampling));
}

#[test]
fn a_new_stage_completes_the_one_before() {
    let signal = Signal::default();
    let job = Job::new(&signal, 1);
    job.stage(Stage::Modelling, 0.5).map(3, Ok).unwrap();
    assert!(signal.progress.done() < 0.01);
    let next = job.stage(Stage::Modelling, 0.5);
    next.part(2);
    assert_eq!(signal.progress.done(), 0.5);
    next.part(1);
    assert_eq!(signal.progress.done(), 0.625);
}

#[test]
fn a_long_sort_sorts() {
    let mut values: Vec<u32> = (0..600_000u32).map(|i| i.wrapping_mul(2_654_435_761) % 1000).collect();
    let mut expected = values.clone();
    expected.sort_unstable();
    with_job(2, |job| job.sort(&mut values, &u32::cmp)).unwrap();
    assert!(values == expected);
}

#[test]
fn memory_that_cannot_be_had_is_an_error() {
    assert!(matches!(ensure_memory(usize::MAX / 4, 8), Err(Error::Memory(_))));
}

#[test]
fn picks_are_those_of_rands_uniform() {
    // Near 2³², a quarter of the words are rejected.
    for among in [1, 7, 5000, 3 << 30] {
        let (mut ours, uniform) = (Vec::new(), rand::distr::Uniform::new(0, among as u32).unwrap());
        with_job(1, |job| pick(1500, among, &mut Seed(3).stream(1), job, |at| ours.push(at as u32))).unwrap();
        assert_eq!(ours, Seed(3).stream(1).sample_iter(uniform).take(1500).collect::<Vec<_>>());
    }
}
