//! The profile that a database returns: strata pooled by the sizes of their arms.

use crate::argument::Argument;
use manystrata_core::data::pools::{PoolSums, Pools};
use manystrata_core::data::table::{Frame, Table};

pub fn tables<'a>(pools: &Argument, frame: Frame<'a>) -> Vec<Table<'a>> {
    let column = |name: &str| pools.field(name).doubles();
    let arms = |name: &str| [column(&format!("{name}0")), column(&format!("{name}1"))];
    let (people, means, squared, within) = (arms("people"), arms("means"), arms("squared"), arms("within"));
    let (strata, shift, products) = (column("strata"), arms("shift"), column("products"));
    let groups = pools.field("group").integers();
    let mut all = Pools::new(frame, groups.iter().max().map_or(1, |&last| last as usize));
    for (row, &group) in groups.iter().enumerate() {
        let sums = PoolSums {
            strata: strata[row],
            people: &people.map(|arm| arm[row]),
            shift: &shift.map(|arm| arm[row]),
            means: &means.map(|arm| arm[row]),
            products: &[squared[0][row], products[row], products[row], squared[1][row]],
            within: &within.map(|arm| arm[row]),
        };
        all.add_sums(group as usize - 1, &sums);
    }
    all.into_tables()
}
