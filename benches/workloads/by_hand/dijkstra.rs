//! The two workloads on sparse graphs, by Dijkstra's algorithm.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::tables::Tables;

/// The node that an edge leads to, and its cost.
type Edge = (usize, f64);

pub fn shortest_cycle(tables: &Tables) -> f64 {
    let graph = edges_by_source(tables);
    (0..graph.len()).map(|node| distances(&graph, &graph[node])[node]).fold(f64::INFINITY, f64::min)
}

pub fn route(tables: &Tables) -> f64 {
    let graph = edges_by_source(tables);
    distances(&graph, &[(tables.number("source"), 0.0)])[tables.number("target")]
}

fn edges_by_source(tables: &Tables) -> Vec<Vec<Edge>> {
    let edges = tables.rows::<2>("edge");
    let nodes = edges.iter().map(|([a, b], _)| a.max(b) + 1).max().unwrap();
    let mut graph = vec![Vec::new(); nodes];
    for ([a, b], cost) in edges {
        graph[a].push((b, cost));
    }
    graph
}

fn distances(graph: &[Vec<Edge>], starts: &[Edge]) -> Vec<f64> {
    let mut best = vec![f64::INFINITY; graph.len()];
    // The bits of a cost that is not negative sort as the cost does.
    let mut agenda = BinaryHeap::new();
    for &(node, cost) in starts {
        best[node] = cost;
        agenda.push(Reverse((cost.to_bits(), node)));
    }
    while let Some(Reverse((bits, node))) = agenda.pop() {
        let so_far = f64::from_bits(bits);
        if so_far != best[node] {
            continue;
        }
        for &(next, cost) in &graph[node] {
            if so_far + cost < best[next] {
                best[next] = so_far + cost;
                agenda.push(Reverse((best[next].to_bits(), next)));
            }
        }
    }
    best
}
