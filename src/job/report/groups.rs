//! The sizes of the groups, and the members of the largest.

use anyhow::Result;
use foldhash::{HashMap, HashSet};

use super::findings::{GroupFindings, LargeGroup};
use super::shown::{self, Lookup};
use crate::Membership;
use crate::job::fields::Half;
use crate::job::inputs::Inputs;
use crate::table::counted;

const LARGEST_GROUPS: usize = 10;
const SHOWN_MEMBERS: usize = 12;
/// The largest size in each row of the table of sizes.
const SIZES: [u32; 12] = [1, 2, 3, 4, 5, 10, 20, 50, 100, 1000, 10_000, u32::MAX];

pub(super) fn findings(
    members: &[Membership],
    inputs: &Inputs,
    lookup: Lookup,
) -> Result<GroupFindings> {
    let stands_for_group =
        |&(row, member): &(usize, &Membership)| member.representative as usize == row;
    let mut groups: Vec<Membership> = members
        .iter()
        .enumerate()
        .filter(stands_for_group)
        .map(|(_, &member)| member)
        .collect();
    let count = groups.len() as u64;
    let sizes = sizes(&groups);

    let largest_first = |group: &Membership| (std::cmp::Reverse(group.size), group.cluster);
    groups.retain(|group| group.size > 1);
    if groups.len() > LARGEST_GROUPS {
        groups.select_nth_unstable_by_key(LARGEST_GROUPS, largest_first);
        groups.truncate(LARGEST_GROUPS);
    }
    groups.sort_by_key(largest_first);
    let mut largest = Vec::new();
    for (group, rows) in groups.iter().zip(shown_members(&groups, members, inputs)) {
        let (_, members) = shown::rows(inputs.left(), Half::Left, &rows, lookup)?;
        largest.push(LargeGroup {
            cluster: group.cluster,
            size: group.size,
            members,
        });
    }
    Ok(GroupFindings {
        count,
        sizes,
        largest,
    })
}

fn sizes(groups: &[Membership]) -> Vec<(String, u64, u64)> {
    let mut tallies = [(0, 0); SIZES.len()];
    for group in groups {
        let (groups, rows) = &mut tallies[SIZES.partition_point(|&most| most < group.size)];
        *groups += 1;
        *rows += u64::from(group.size);
    }
    let described = |(at, (groups, rows)): (usize, (u64, u64))| {
        let least = at.checked_sub(1).map_or(1, |before| SIZES[before] + 1);
        let range = match SIZES[at] {
            most if most == least => least.to_string(),
            u32::MAX => format!("{} or more", counted(least.into())),
            most => format!("{} to {}", counted(least.into()), counted(most.into())),
        };
        (range, groups, rows)
    };
    tallies
        .into_iter()
        .enumerate()
        .filter(|(_, (groups, _))| *groups > 0)
        .map(described)
        .collect()
}

/// For each of `groups`, its representative and then some other rows. Rows with new values come before
/// copies, since they are what shows a wrong merge.
fn shown_members(groups: &[Membership], members: &[Membership], inputs: &Inputs) -> Vec<Vec<u32>> {
    struct Chosen<'a> {
        values: HashSet<Vec<Option<&'a str>>>,
        novel: Vec<u32>,
        copies: Vec<u32>,
    }
    let value = |row: u32| {
        Vec::from_iter(
            inputs.keys[0]
                .compared
                .iter()
                .map(|cells| cells.get(row as usize)),
        )
    };
    let start = |group: &Membership| {
        let values = HashSet::from_iter([value(group.representative)]);
        (
            group.cluster,
            Chosen {
                values,
                novel: vec![group.representative],
                copies: Vec::new(),
            },
        )
    };
    let mut chosen: HashMap<u32, Chosen> = groups.iter().map(start).collect();
    let smallest = groups.last().map_or(u32::MAX, |group| group.size);
    for (row, member) in (0..)
        .zip(members)
        .filter(|&(row, member)| member.size >= smallest && member.representative != row)
    {
        let Some(group) = chosen
            .get_mut(&member.cluster)
            .filter(|group| group.novel.len() < SHOWN_MEMBERS)
        else {
            continue;
        };
        if group.values.insert(value(row)) {
            group.novel.push(row);
        } else if group.copies.len() < SHOWN_MEMBERS {
            group.copies.push(row);
        }
    }
    let rows = |group: &Membership| {
        let Chosen { novel, copies, .. } = &chosen[&group.cluster];
        novel
            .iter()
            .chain(copies)
            .copied()
            .take(SHOWN_MEMBERS)
            .collect()
    };
    groups.iter().map(rows).collect()
}
