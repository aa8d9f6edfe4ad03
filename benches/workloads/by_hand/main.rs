//! Each workload as a good programmer would write it, with no intrinsics.
//!
//! `by_hand NAME FOLDER` prints the goal's value: its log weight, its cost, its count, or 1 or 0 for true or false.
//! Indexes have the names of the variables in the workload's spec.

mod bilexical;
mod coin_change;
mod ctc;
mod dense_pcfg;
mod dijkstra;
mod edit;
mod floyd_warshall;
mod frechet;
mod gotoh;
mod hmm;
mod itg;
mod knapsack;
mod lcs;
mod projective;
mod rna;
mod rod_cutting;
mod semi_markov;
mod tables;
mod trigram_hmm;
mod vectors;

use tables::Tables;

fn main() {
    let arguments: Vec<String> = std::env::args().collect();
    let [_, name, folder] = &arguments[..] else {
        panic!("usage: by_hand NAME FOLDER");
    };
    let tables = &Tables { folder: folder.into() };
    let value = match name.as_str() {
        "all-paths" => dijkstra::shortest_cycle(tables),
        "bilexical" => bilexical::log_total(tables),
        "coin-change" => coin_change::ways(tables) as f64,
        "ctc" => ctc::log_best(tables),
        "dense-pcfg" => dense_pcfg::log_total(tables),
        "edit" => edit::distance(tables),
        "floyd-warshall" => floyd_warshall::distance(tables),
        "frechet" => f64::from(frechet::leash_suffices(tables)),
        "gotoh" => gotoh::least_cost(tables),
        "hmm" => hmm::log_total(tables),
        "itg" => itg::log_total(tables),
        "knapsack" => knapsack::least_cost(tables),
        "lcs" => lcs::least_cost(tables),
        "projective" => projective::log_best(tables),
        "rna" => rna::log_best(tables),
        "rod-cutting" => rod_cutting::least_cost(tables),
        "route" => dijkstra::route(tables),
        "semi-markov" => semi_markov::log_total(tables),
        "trigram-hmm" => trigram_hmm::log_best(tables),
        _ => panic!("no workload {name}"),
    };
    println!("{value}");
}
