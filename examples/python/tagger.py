"""Trains a neural CRF to tag parts of speech: a small LSTM scores the tags, and `chain.ron` sums over their sequences."""

from pathlib import Path

import sorites
import sorites.torch
import torch

CORPUS = [
    "the/D dog/N barks/V",
    "the/D old/A man/N fishes/V",
    "the/D old/N man/V the/D boats/N",
    "fish/N swim/V",
    "dogs/N fish/V in/P the/D river/N",
    "a/D man/N saw/V the/D old/A saw/N",
    "boats/N rest/V",
    "the/D rest/N swim/V in/P a/D cold/A river/N",
]
SENTENCES = [[token.split("/") for token in line.split()] for line in CORPUS]
WORDS = sorted({word for sentence in SENTENCES for word, _ in sentence})
TAGS = sorted({tag for sentence in SENTENCES for _, tag in sentence})
CHAIN = sorites.System.load(Path(__file__).with_name("chain.ron"))


class Tagger(torch.nn.Module):
    def __init__(self, width: int = 16) -> None:
        super().__init__()
        self.embedding = torch.nn.Embedding(len(WORDS), width)
        self.lstm = torch.nn.LSTM(width, width, batch_first=True)
        self.scorer = torch.nn.Linear(width, len(TAGS))
        self.move = torch.nn.Parameter(torch.zeros(len(TAGS), len(TAGS)))

    def emit(self, words: torch.Tensor) -> torch.Tensor:
        """A log weight for each sentence, position and tag."""
        states, _ = self.lstm(self.embedding(words))
        return self.scorer(states)


def padded(rows: list[list[int]]) -> torch.Tensor:
    return torch.nn.utils.rnn.pad_sequence([torch.tensor(row) for row in rows], batch_first=True)


def train(steps: int = 60) -> list[float]:
    """Gives the loss before each step: the mean surprisal of the right tags."""
    torch.manual_seed(0)
    words = padded([[WORDS.index(word) for word, _ in sentence] for sentence in SENTENCES])
    tags = padded([[TAGS.index(tag) for _, tag in sentence] for sentence in SENTENCES])
    is_wrong = torch.nn.functional.one_hot(tags, len(TAGS)) == 0
    # The rules stop at each sentence's length, so the padding counts for nothing.
    lengths = [[("length", len(sentence))] for sentence in SENTENCES]
    tagger = Tagger()
    optimiser = torch.optim.Adam(tagger.parameters(), lr=0.05)
    losses = []
    for _ in range(steps):
        emit = tagger.emit(words)
        shared = {"move": tagger.move}
        of_all = sorites.torch.log_total(CHAIN, {"emit": emit}, shared, lengths)
        # With the wrong tags ruled out, the same rules weigh the right sequence alone.
        of_right = sorites.torch.log_total(CHAIN, {"emit": emit.masked_fill(is_wrong, -torch.inf)}, shared, lengths)
        loss = (of_all - of_right).mean()
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        losses.append(loss.item())
    return losses


if __name__ == "__main__":
    for step, loss in list(enumerate(train()))[::10]:
        print(f"step {step}: loss {loss:.3f}")
