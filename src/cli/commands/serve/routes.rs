//! What the server answers.

use std::collections::HashMap;
use std::io;
use std::sync::{Mutex, PoisonError};

use clap::ValueEnum;
use oxhttp::model::StatusCode;
use serde_json::json;
use sorites::format::{explanation, html};
use sorites::plugins::Detail;
use sorites::{Diagnoser, Diagnostic, Entry, Explainer, Failure, Parser, SemiringName, Settings, System};

use super::workspace::{Files, Workspace};

const MOST_PARSES: usize = 100;
const MOST_READINGS: usize = 20;
/// The page shows no more of a chart.
const MOST_LINES: usize = 20_000;
const THROUGH_RCG: [&str; 2] = ["lcfrs-cyk", "srcg-earley"];

type Query = HashMap<String, String>;

pub struct Routes {
    workspace: Workspace,
    settings: Settings,
    /// One run at a time, so that the limit on memory is the server's.
    turn: Mutex<()>,
}

pub struct Reply {
    pub status: StatusCode,
    pub kind: &'static str,
    pub body: Vec<u8>,
}

impl Reply {
    fn of(kind: &'static str, body: impl Into<Vec<u8>>) -> Self {
        Self { status: StatusCode::OK, kind, body: body.into() }
    }

    fn written(kind: &'static str, write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Self {
        let mut body = Vec::new();
        // Writing to memory cannot fail.
        let _ = write(&mut body);
        Self::of(kind, body)
    }

    pub fn refusal(status: StatusCode, cause: &str) -> Self {
        Self { status, ..Self::of("text/plain", cause) }
    }
}

impl Routes {
    pub fn new(workspace: Workspace, settings: Settings) -> Self {
        Self { workspace, settings, turn: Mutex::new(()) }
    }

    pub fn get(&self, path: &str, query: &Query) -> Reply {
        match path {
            "/" => Reply::of("text/html", include_str!("index.html")),
            "/style.css" => Reply::of("text/css", [html::STYLE, include_str!("workbench.css")].concat()),
            "/script.js" => Reply::of("text/javascript", [html::SCRIPT, include_str!("workbench.js")].concat()),
            "/state" => self.state(),
            "/parse" | "/trace" | "/why" | "/profile" => {
                let _alone = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
                let refuse = |failure: Failure| Reply::refusal(StatusCode::UNPROCESSABLE_ENTITY, &failure.to_string());
                self.run(path, query).unwrap_or_else(refuse)
            }
            _ => Reply::refusal(StatusCode::NOT_FOUND, "there is no such page"),
        }
    }

    fn state(&self) -> Reply {
        let version = self.workspace.version();
        let state = match &version.files {
            Ok(files) => json!({
                "version": version.number,
                "grammar": files.grammar.file(),
                "summary": format!("{}: {}", files.grammar.formalism(), files.grammar.summary()),
                "warnings": files.grammar.warnings().iter().map(ToString::to_string).collect::<Vec<_>>(),
                "algorithms": algorithms(files),
            }),
            Err(fault) => json!({"version": version.number, "error": fault.to_string()}),
        };
        Reply::of("application/json", state.to_string())
    }

    fn run(&self, path: &str, query: &Query) -> Result<Reply, Failure> {
        let files = self.workspace.version().files?;
        let field = |name: &str| query.get(name).map(String::as_str).filter(|text| !text.is_empty());
        let system = match (field("algorithm"), &files.system) {
            (name, Some(own)) if name.is_none_or(|name| name == own.name()) => own.clone(),
            (name, _) => sorites::algorithm(name.unwrap_or(files.grammar.default_algorithm()))?,
        };
        let mut settings = self.settings;
        settings.limits = settings.limits.begun();
        settings.semiring =
            SemiringName::from_str(field("semiring").unwrap_or("viterbi"), false).map_err(Diagnostic::error)?;
        settings.best = field("k")
            .map_or(Some(1), |k| k.parse().ok().filter(|k| (1..=MOST_PARSES).contains(k)))
            .ok_or_else(|| Diagnostic::error(format!("the number of parses must be from 1 to {MOST_PARSES}")))?;
        let mut entry = Entry::new(1, field("sentence").unwrap_or_default());
        if field("tokenise").is_some() {
            entry.tokenise(&files.grammar);
        }
        if path == "/parse" {
            return parse(&files, &system, &entry, settings);
        }
        let tokens: Vec<&str> = entry.tokens.iter().map(String::as_str).collect();
        let explainer = Explainer::of_sentence(&files.grammar, &system, &tokens, settings)?;
        Ok(match path {
            "/trace" => {
                let lines = explainer.trace()?;
                Reply::written("text/plain", |out| explanation::trace_jsonl(out, &lines[..lines.len().min(MOST_LINES)]))
            }
            "/why" => {
                let reason = explainer.why(field("item"))?;
                Reply::written("text/plain", |out| explanation::reason_text(out, &reason))
            }
            _ => {
                let profile = explainer.profile()?;
                Reply::written("text/plain", |out| {
                    explanation::profile_text(out, &profile)?;
                    out.push(b'\n');
                    sorites::format::outline::text(out, &system, None)
                })
            }
        })
    }
}

fn algorithms(files: &Files) -> Vec<&str> {
    let (mut names, own) = (Vec::new(), files.system.as_ref().map(System::name));
    let converted = THROUGH_RCG.iter().filter(|_| files.grammar.rcg_properties().is_none());
    for name in own.into_iter().chain(files.grammar.algorithms().iter().chain(converted).copied()) {
        names.extend((!names.contains(&name)).then_some(name));
    }
    names
}

fn parse(Files { grammar, .. }: &Files, system: &System, entry: &Entry, settings: Settings) -> Result<Reply, Failure> {
    let tokens: Vec<&str> = entry.tokens.iter().map(String::as_str).collect();
    let mut answer = Parser::new(grammar, system, settings)?.worker().parse(&tokens);
    answer.analyse(grammar, Detail::new(grammar.has_features(), MOST_READINGS));
    if answer.outcome.as_ref().is_ok_and(|outcome| !outcome.accepted) {
        answer.diagnosis = Some(Diagnoser::new(grammar, settings.limits)?.diagnose(&tokens, &[]));
    }
    Ok(Reply::written("text/html", |out| html::section(out, entry, &answer, &settings)))
}
