//! What a database returns: strata pooled by the sizes of their arms.

use crate::argument::Argument;
use crate::options::ESTIMANDS;
use manystrata_core::data::pools::{PoolSums, Pools};
use manystrata_core::data::remote::{Strain, WeighedArm, WeighedPool};
use manystrata_core::data::stratum::WeightCovariance;
use manystrata_core::data::{Frame, Table};

pub fn tables<'a>(pools: &Argument, frame: Frame<'a>) -> Vec<Table<'a>> {
    let profile = Fetched::new(pools.field("profile"));
    let subgroups = profile.groups.iter().max().map_or(1, |&last| last as usize);
    let mut tables = profiles(&profile, frame, subgroups);
    if let Some(weighed) = pools.optional("weighed") {
        let estimand = pools.field("estimand").choice(&ESTIMANDS);
        let each = tables.into_iter().zip(weighed_pools(&Fetched::new(weighed), subgroups));
        tables = each.map(|(heads, pools)| heads.weighed_by(pools, |one| estimand.size(one))).collect();
    }
    if let Some(strain) = pools.optional("strain") {
        let each = tables.into_iter().zip(strains(&Fetched::new(strain), frame.arms, subgroups));
        tables = each.map(|(table, strain)| table.with_strain(strain)).collect();
    }
    tables
}

/// The rows of one query. Each field is a matrix with a column for each of them.
struct Fetched<'a> {
    fields: Argument<'a>,
    groups: &'a [i32],
}

impl<'a> Fetched<'a> {
    fn new(fields: Argument<'a>) -> Self {
        Fetched { groups: fields.field("group").integers(), fields }
    }

    /// Each row's subgroup, with its part of each field that is named.
    fn rows<const N: usize>(&self, names: [&str; N]) -> impl Iterator<Item = (usize, [&'a [f64]; N])> {
        let (count, fields) = (self.groups.len(), names.map(|name| self.fields.field(name).doubles()));
        self.groups.iter().enumerate().map(move |(row, &group)| {
            (group as usize - 1, fields.map(|all| &all[row * (all.len() / count)..][..all.len() / count]))
        })
    }
}

fn profiles<'a>(fetched: &Fetched, frame: Frame<'a>, subgroups: usize) -> Vec<Table<'a>> {
    let mut all = Pools::new(frame, subgroups);
    for (group, [strata, people, shift, means, products, within, clipped]) in
        fetched.rows(["strata", "people", "shift", "means", "products", "within", "clipped"])
    {
        all.add_sums(group, &PoolSums { strata: strata[0], people, shift, means, products, within, clipped });
    }
    all.into_tables()
}

fn weighed_pools(fetched: &Fetched, subgroups: usize) -> Vec<Vec<WeighedPool>> {
    let mut all = vec![Vec::new(); subgroups];
    for (group, [sizes, people, weight, total, standardised, noise, tilt, chance, kept, everyone, deleted]) in
        fetched.rows([
            "sizes",
            "people",
            "weight",
            "total",
            "standardised",
            "noise",
            "tilt",
            "chance",
            "kept",
            "everyone",
            "deleted",
        ])
    {
        let arm = |at: usize| WeighedArm {
            people: people[at],
            weight: weight[at],
            total: total[at],
            standardised: standardised[at],
            noise: noise[at],
            weight_covariance: WeightCovariance { products: tilt[at], variance: chance[at], weight: 0.0 },
            share: 0.0,
        };
        all[group].push(WeighedPool {
            arms: (0..people.len()).map(arm).collect(),
            powers: [sizes[0], sizes[1], sizes[2]],
            largest: sizes[3],
            shift: sizes[4],
            drawn: [kept.to_vec(), everyone.to_vec()],
            deleted: deleted.to_vec(),
        });
    }
    all
}

fn strains(fetched: &Fetched, arms: usize, subgroups: usize) -> Vec<Vec<Strain>> {
    let mut all = vec![vec![Strain::default(); arms]; subgroups];
    for (group, [arm, cells, surprise, sums]) in fetched.rows(["arm", "cells", "surprise", "sums"]) {
        all[group][arm[0] as usize] =
            Strain { cells: cells[0], surprise: surprise[0], sums: std::array::from_fn(|at| sums[at]) };
    }
    all
}
