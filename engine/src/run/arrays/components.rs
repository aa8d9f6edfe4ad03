//! Sorts the rows of a knot so that each comes after those that it reads, as far as cycles allow.

use std::ops::Range;

use super::knots::Link;

/// The rows that links add to, as the nodes of a graph, grouped into strongly connected components.
#[derive(Default)]
pub(super) struct Sorting {
    /// For each node its row, and where its links begin.
    places: Vec<usize>,
    pub starts: Vec<usize>,
    /// For each link, the node that it reads, if any link adds to that.
    sources: Vec<Option<usize>>,
    /// The nodes, component by component, each after those that it reads.
    order: Vec<usize>,
    components: Vec<usize>,
    /// The sources and the targets of the links that were last sorted, less the first target.
    last_links: Vec<(usize, usize)>,
}

impl Sorting {
    /// Groups the links by their targets.
    pub fn sort(&mut self, links: &mut [Link]) {
        links.sort_by_key(|link| link.target.place);
        let base = links.first().map_or(0, |link| link.target.place);
        let shape = links.iter().map(|link| (link.source.wrapping_sub(base), link.target.place - base));
        // One stage's graph is mostly that of the stage before.
        if shape.clone().eq(self.last_links.iter().copied()) {
            return;
        }
        self.last_links = shape.collect();
        self.places.clear();
        self.starts.clear();
        for (at, link) in links.iter().enumerate() {
            if self.places.last() != Some(&link.target.place) {
                self.places.push(link.target.place);
                self.starts.push(at);
            }
        }
        self.starts.push(links.len());
        self.sources = links.iter().map(|link| self.places.binary_search(&link.source).ok()).collect();
        self.find_components();
    }

    /// The nodes of each component, after those of the components that it reads.
    pub fn in_order(&self) -> impl DoubleEndedIterator<Item = &[usize]> {
        self.order.chunk_by(|&left, &right| self.components[left] == self.components[right])
    }

    /// Those of the sorted `links` that add to a node, each with whether its source is in the node's component.
    pub fn links_into<'a>(&self, node: usize, links: &'a [Link]) -> impl Iterator<Item = (&'a Link, bool)> {
        let own = self.starts[node]..self.starts[node + 1];
        let is_inside =
            move |source: &Option<usize>| source.is_some_and(|source| self.components[source] == self.components[node]);
        links[own.clone()].iter().zip(self.sources[own].iter().map(is_inside))
    }

    /// Tarjan's algorithm, without recursion.
    fn find_components(&mut self) {
        const NONE: usize = usize::MAX;
        let count = self.places.len();
        let mut numbers = vec![NONE; count];
        let mut lowest = vec![NONE; count];
        let mut waiting = Vec::new();
        let mut path: Vec<(usize, Range<usize>)> = Vec::new();
        self.order.clear();
        self.components = vec![NONE; count];
        let mut visited = 0;
        for root in 0..count {
            let mut next = Some(root).filter(|&root| numbers[root] == NONE);
            loop {
                if let Some(node) = next.take() {
                    numbers[node] = visited;
                    lowest[node] = visited;
                    visited += 1;
                    waiting.push(node);
                    path.push((node, self.starts[node]..self.starts[node + 1]));
                }
                let Some((node, links)) = path.last_mut() else { break };
                let node = *node;
                if let Some(link) = links.next() {
                    match self.sources[link] {
                        Some(source) if numbers[source] == NONE => next = Some(source),
                        Some(source) if self.components[source] == NONE => {
                            lowest[node] = lowest[node].min(numbers[source])
                        }
                        _ => {}
                    }
                    continue;
                }
                path.pop();
                if let Some(&(parent, _)) = path.last() {
                    lowest[parent] = lowest[parent].min(lowest[node]);
                }
                if lowest[node] == numbers[node] {
                    let first = waiting.iter().rposition(|&member| member == node).unwrap_or(0);
                    for member in waiting.drain(first..) {
                        self.components[member] = node;
                        self.order.push(member);
                    }
                }
            }
        }
    }
}
