//! What the backward pass adds to the inside pass: for the marginals of one input, and for a step of training.
//!
//! `cargo bench --bench versus -- backward`. The marginals need nothing outside the repository.

use std::ffi::OsString;
use std::path::Path;

use crate::contests::{compile_natively, scratch};
use crate::measure::{self, Measurement};
use crate::workloads::{self, Size};
use crate::{MEGABYTE, ROUNDS};

const SORITES: &str = env!("CARGO_BIN_EXE_sorites");

/// Each workload, with the inputs whose marginals are asked for.
const SHOWN: [(&str, &[&str]); 3] =
    [("hmm", &["move", "emit"]), ("dense-pcfg", &["rule", "leaf"]), ("bilexical", &["arc"])];

/// An executable and its arguments.
type Command = Vec<OsString>;

fn command(executable: impl Into<OsString>, words: &str, paths: &[&Path]) -> Command {
    let mut command = vec![executable.into()];
    let mut paths = paths.iter();
    for word in words.split(' ') {
        command.push(if word == "{}" { paths.next().expect("a path for each {}").into() } else { word.into() });
    }
    command
}

/// Alternates the commands, so that a busy machine slows them all.
fn race<const COUNT: usize>(commands: [Command; COUNT], rounds: usize) -> [Measurement; COUNT] {
    let run = |command: &Command| measure::run(&command[0], &command[1..]).0;
    let mut least = commands.each_ref().map(run);
    for _ in 1..rounds {
        for (so_far, command) in least.iter_mut().zip(&commands) {
            *so_far = so_far.merge(run(command));
        }
    }
    least
}

pub fn marginals() {
    let by_hand = compile_natively("benches/workloads/by_hand/main.rs", "by_hand");
    println!("\nWhole-process CPU time on one thread (least of {ROUNDS} alternating runs) and peak memory\n");
    println!(
        "| workload | marginals of | ms | over our inside pass | over that by hand | MB | MB of the inside pass |"
    );
    println!("|---|---|--:|--:|--:|--:|--:|");
    for (name, relations) in SHOWN {
        let workload = workloads::ALL.iter().find(|workload| workload.name == name).expect("a workload");
        let folder = scratch("workloads").join(name);
        workload.write_inputs(&folder, Size::Full);
        let run = |options: &str| command(SORITES, &format!("run {{}} {{}} {options}"), &[&workload.spec(), &folder]);
        for relation in relations {
            let commands = [
                run(&format!("--marginals --show {relation}")),
                run("-s inside"),
                command(&by_hand, &format!("{name} {{}}"), &[&folder]),
            ];
            let [ours, inside, theirs] = race(commands, ROUNDS);
            print!("| `{name}` | `{relation}` | {:.0} ", ours.seconds * 1e3);
            print!("| {:.1} | {:.1} ", ours.seconds / inside.seconds, ours.seconds / theirs.seconds);
            println!("| {:.0} | {:.0} |", ours.bytes / MEGABYTE, inside.bytes / MEGABYTE);
        }
    }
}

pub fn training(data: &Path) {
    let folder = scratch("backward");
    std::fs::create_dir_all(&folder).expect("a scratch folder");
    let first_lines = |from: &Path, count: usize, name: &str| {
        let text = std::fs::read_to_string(from).expect("the sentences can be read");
        std::fs::write(folder.join(name), String::from_iter(text.split_inclusive('\n').take(count))).expect("a file");
        folder.join(name)
    };
    let [ltag, held_out] = ["gum.tag", "held-out.txt"].map(|name| folder.join(name));
    let treebank = data.join("treebanks/gum-ccby/trees.ptb.gz");
    let extract = "extract {} -o {} --hold-out 10% --max-length 25 --sentences {}";
    race([command(SORITES, extract, &[&treebank, &ltag, &held_out])], 1);
    let corpora = [
        (
            "`gum-pcfg`",
            data.join("cfg/gum-pcfg/grammar.rules"),
            first_lines(&data.join("cfg/gum-pcfg/sentences.txt"), 100, "pcfg.txt"),
            "rules",
        ),
        ("an LTAG read off GUM", ltag, first_lines(&held_out, 50, "ltag.txt"), "tag"),
        ("XTAG", data.join("xtag/lem/selected.tag"), data.join("xtag/lem/selected-sentences.txt"), "tag"),
    ];
    println!("\n| grammar | `parse -s inside`, s | 1 iteration, s | over the parse | 20 iterations, s | MB |");
    println!("|---|--:|--:|--:|--:|--:|");
    for (name, grammar, sentences, extension) in corpora {
        let output = folder.join(format!("trained.{extension}"));
        let train = |iterations: usize| {
            let words = format!("train {{}} {{}} -o {{}} -j1 --tolerance 0 --iterations {iterations}");
            command(SORITES, &words, &[&grammar, &sentences, &output])
        };
        let [parse, once] = race([command(SORITES, "parse {} {} -j1 -s inside", &[&grammar, &sentences]), train(1)], 3);
        let [twenty] = race([train(20)], 1);
        print!("| {name} | {:.2} | {:.2} | {:.1} ", parse.seconds, once.seconds, once.seconds / parse.seconds);
        println!("| {:.1} | {:.0} |", twenty.seconds, twenty.bytes / MEGABYTE);
    }
}
