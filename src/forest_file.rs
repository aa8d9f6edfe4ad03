//! The forests of a batch or a run in a file, and the answers that they give when they are loaded.
//!
//! The engine writes and reads the forests. This adds the notes that say what each is the forest of.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::time::Instant;

use sorites_engine::{
    Derivation, Diagnostic, Forest, ForestReader, ForestWriter, Limits, Note, SavedForest, Semiring, Stats, Stop,
};
use sorites_plugins::{Grammar, Pivot, Supertagged};

use crate::evaluation::Posterior;
use crate::score::with_semiring;
use crate::{Answer, Entry, Failure, Outcome, Ranked, Results, Score, Settings, WholeFile, input};

/// A forest file being written. It appears, whole, when it is [finished](Self::finish).
pub struct ForestFile {
    file: WholeFile,
    writer: ForestWriter,
}

impl ForestFile {
    /// A name that ends in `.gz` is gzipped.
    pub fn create(path: impl AsRef<Path>) -> Result<Self, Diagnostic> {
        Ok(Self { file: WholeFile::create(path)?, writer: ForestWriter::default() })
    }

    /// Adds a sentence that was parsed with [`Settings::keeps_forest`], or why it has no answer.
    pub fn add_sentence(&mut self, grammar: &Grammar, entry: &Entry, answer: &Answer) -> Result<(), Diagnostic> {
        let mut notes: Vec<Note> = vec![
            ("grammar".into(), vec![grammar.file().into(), checksum(grammar)]),
            ("line".into(), vec![entry.line.to_string()]),
            ("tokens".into(), entry.tokens.clone()),
        ];
        notes.extend(entry.id.clone().map(|id| ("id".into(), vec![id])));
        notes.extend((!answer.unknown.is_empty()).then(|| ("unknown".into(), answer.unknown.clone())));
        notes.extend((!answer.guessed.is_empty()).then(|| ("guessed".into(), answer.guessed.clone())));
        notes.extend((!entry.block.is_empty()).then(|| ("conllu".into(), entry.block.clone())));
        notes.extend(answer.is_converted.then(|| ("converted".into(), vec![grammar.pending().to_string()])));
        notes.extend(answer.cut_at.map(|pending| ("cut".into(), vec![pending.to_string()])));
        let forest = match &answer.outcome {
            Ok(outcome) => Some(outcome.forest.as_ref().ok_or_else(not_kept)?),
            Err(failure) => {
                notes.push(("error".into(), vec![failure.diagnostic().message().into()]));
                None
            }
        };
        self.file.append(|out| self.writer.add(out, forest, &notes))
    }

    /// Adds the results of a run with [`Settings::keeps_forest`].
    pub fn add_results(&mut self, results: &Results) -> Result<(), Diagnostic> {
        let forest = results.forest.as_ref().ok_or_else(not_kept)?;
        self.file.append(|out| self.writer.add(out, Some(forest), &[]))
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<(), Diagnostic> {
        self.file.append(|out| self.writer.close(out))?;
        self.file.finish()
    }
}

fn not_kept() -> Diagnostic {
    Diagnostic::error("there is no forest to save").with_help("set `keeps_forest` in the settings")
}

fn checksum(grammar: &Grammar) -> String {
    format!("{:08x}", grammar.checksum())
}

/// An iterator over the entries of a forest file, gzipped or not. It ends at its first error.
pub struct SavedForests {
    name: String,
    reader: Box<dyn Iterator<Item = Result<SavedForest, Diagnostic>> + Send>,
}

/// One entry of a forest file.
pub struct Saved {
    /// `FILE:LINE`.
    place: String,
    contents: SavedForest,
}

impl SavedForests {
    /// Reads a file. `limits` bound the loading of each forest.
    pub fn open(path: impl AsRef<Path>, limits: Limits) -> Result<Self, Diagnostic> {
        let name = path.as_ref().display().to_string();
        Self::new(&name, File::open(path).map_err(|cause| input::unreadable(&name, &cause))?, limits)
    }

    /// Reads a stream. `name` stands for it in messages.
    pub fn new(name: &str, stream: impl Read + Send + 'static, limits: Limits) -> Result<Self, Diagnostic> {
        Ok(Self { name: name.into(), reader: Box::new(ForestReader::new(name, input::lines(name, stream)?, limits)) })
    }
}

impl Iterator for SavedForests {
    type Item = Result<Saved, Diagnostic>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.reader.next()?.map(|contents| Saved { place: format!("{}:{}", self.name, contents.line), contents }))
    }
}

impl Saved {
    /// The forest and its notes.
    pub fn contents(&self) -> &SavedForest {
        &self.contents
    }

    /// Whether it is a sentence's, rather than a run's.
    pub fn is_sentence(&self) -> bool {
        self.contents.note("tokens").is_some()
    }

    /// The sentence, and the answer that parsing it with these settings gives. Trees need the grammar that it was
    /// parsed with; any other is refused.
    pub fn answer(self, grammar: Option<&Grammar>, settings: &Settings) -> Result<(Entry, Answer), Diagnostic> {
        let started = Instant::now();
        let texts = |key| self.contents.note(key).unwrap_or_default().to_vec();
        let text = |key| texts(key).into_iter().next();
        let file = crate::format::printable(&text("grammar").unwrap_or_default()).into_owned();
        if let Some(other) = grammar.filter(|&grammar| texts("grammar").get(1) != Some(&checksum(grammar))) {
            return Err(Diagnostic::error(format!("this forest was not made with {} as it is now", other.file()))
                .in_file(self.place)
                .with_help(format!("trees need {file} as it was then; values need no grammar")));
        }
        let mut entry = Entry::new(text("line").and_then(|line| line.parse().ok()).unwrap_or(self.contents.line), "");
        (entry.id, entry.tokens, entry.block) = (text("id"), texts("tokens"), texts("conllu"));
        let (unknown, guessed) = (texts("unknown"), texts("guessed"));
        let [pending, cut_at] = ["converted", "cut"].map(|key| text(key)?.parse().ok());
        let cause = text("error").unwrap_or_else(|| "no forest was saved".into());
        let Some(forest) = self.contents.forest else {
            let fault = Diagnostic::error(crate::format::printable(&cause)).in_file(self.place);
            entry.fault = Some(fault.clone());
            return Ok((entry, Answer { unknown, guessed, ..Failure::Unanswered(fault).into() }));
        };
        let tokens: Vec<&str> = entry.tokens.iter().map(String::as_str).collect();
        // A sentence of a file of supertags has a grammar of its own.
        let own = grammar.and_then(Grammar::supertagged).and_then(|sentences| {
            sentences.binary_search_by_key(&entry.line, Supertagged::line).ok().map(|found| sentences[found].grammar())
        });
        let own = own.transpose()?;
        let pivot =
            grammar.zip(pending).map_or(Ok(None), |(grammar, pending)| Pivot::for_any_spec(grammar, pending))?;
        let sentence = match &pivot {
            Some(pivot) => Some(pivot.sentence(&pivot.facts(), &tokens)?),
            None => own.as_ref().or(grammar).map(|grammar| grammar.sentence(&grammar.facts(), &tokens)).transpose()?,
        };
        let no_grammar =
            Diagnostic::error("no grammar was given").with_help(format!("name {file} after the forest file"));
        let rank = |derivation: Derivation| Ranked {
            cost: derivation.cost(),
            parse: sentence.as_ref().map_or_else(|| Err(no_grammar.clone()), |sentence| sentence.read(&derivation)),
        };
        let outcome = with_semiring!(settings.semiring, W => outcome::<W>(forest, &settings.for_tokens(&tokens), rank));
        let (outcome, is_converted) = (outcome.map_err(Failure::from), pending.is_some());
        Ok((entry, Answer { unknown, guessed, cut_at, time: started.elapsed(), is_converted, ..Answer::new(outcome) }))
    }

    /// The results that a run with these settings gives.
    pub fn results(self, settings: &Settings) -> Result<Results, Failure> {
        let missing = || Diagnostic::error("no forest was saved").in_file(self.place);
        Results::of_forest(self.contents.forest.ok_or_else(missing)?, settings)
    }
}

pub(crate) fn outcome<W: Semiring + Into<Score>>(
    forest: Forest,
    settings: &Settings,
    rank: impl Fn(Derivation) -> Ranked,
) -> Result<Outcome, Stop> {
    let (limits, mut stats) = (&settings.limits, Stats::default());
    stats.items = forest.nodes().filter(|(_, node)| !node.is_fact()).count() as u64;
    stats.inferences = forest.edge_count() as u64;
    let score: Score = forest.evaluate::<W>(limits)?.into();
    let derivations = if score.has_best() && settings.best > 0 {
        forest.best::<W>(settings.best, limits)?
    } else if settings.draws() > 0 {
        forest.sample(settings.draws(), settings.seed, limits)?
    } else {
        Vec::new()
    };
    let Posterior { marginals, max_marginals, .. } = Posterior::of_forest::<W>(&forest, settings)?;
    let outcome = Outcome::new(!forest.is_empty(), score);
    Ok(Outcome {
        bytes: forest.bytes(),
        parses: derivations.into_iter().map(rank).collect(),
        marginals,
        max_marginals,
        forest: settings.returns_forest().then_some(forest),
        stats,
        ..outcome
    })
}
