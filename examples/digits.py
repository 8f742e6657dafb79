"""Search and classification of scikit-learn's handwritten digits: the ranking, labels and nbest examples.

The images are the UCI Optical Recognition of Handwritten Digits set (E. Alpaydin and C. Kaynak, CC BY 4.0).
"""

import gzip
import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from skimage.feature import hog
from sklearn import datasets, decomposition, ensemble, linear_model, naive_bayes, neighbors, svm, tree

from evalcore.arrays import Floats

DATA = Path(__file__).parent / "data"
QUERIES, COLLECTION, DEPTH, TRAINING, TEST = 50, 400, 50, 150, 400


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(text.encode(), mtime=0) if path.suffix == ".gz" else text.encode())


def descriptors(images: Floats) -> dict[str, Floats]:
    """Seven ways to describe an 8 × 8 image, each of shape (images, features)."""
    pixels, ink = images.reshape(len(images), -1), images > 4
    sides = [ink, ink[:, :, ::-1], ink.transpose(0, 2, 1), ink.transpose(0, 2, 1)[:, :, ::-1]]
    return {
        "pixels": pixels,
        "pca": decomposition.PCA(8, svd_solver="full").fit_transform(pixels),
        "hog": np.array([hog(image, 8, (4, 4), (2, 2)) for image in images]),
        "projections": np.hstack([images.sum(axis=1), images.sum(axis=2)]),
        "zoning": images.reshape(-1, 4, 2, 4, 2).sum(axis=(2, 4)).reshape(len(images), -1),
        "fourier": np.abs(np.fft.rfft2(images)).reshape(len(images), -1),
        "contours": np.hstack([np.where(side.any(axis=2), side.argmax(axis=2), 8) for side in sides]).astype(float),
    }


def search(images: Floats, digit: Any) -> None:
    """Query by example: an image is relevant if it shows the query's digit."""
    queries, collection = range(QUERIES), np.arange(QUERIES, QUERIES + COLLECTION)
    judged = (f"q{q} 0 img{n} {int(digit[n] == digit[q])}\n" for q in queries for n in collection)
    write(DATA / "ranking/qrels.txt.gz", "".join(judged))
    for name, features in descriptors(images).items():
        distance = cdist(features[:QUERIES], features[collection])
        lines = (
            f"q{q} Q0 img{collection[n]} {rank} {-distance[q, n]:.4f} {name}\n"
            for q in queries
            for rank, n in enumerate(np.argsort(distance[q], kind="stable")[:DEPTH], 1)
        )
        write(DATA / f"ranking/runs/{name}.txt.gz", "".join(lines))


def classify(images: Floats, digit: Any) -> None:
    """Classifiers that saw few images, so that they still make errors."""
    pixels = images.reshape(len(images), -1) / 16
    test = range(len(images) - TEST, len(images))
    models = {
        "logistic": linear_model.LogisticRegression(max_iter=1000),
        "svm": svm.SVC(),
        "neighbours": neighbors.KNeighborsClassifier(7, weights="distance"),
        "forest": ensemble.RandomForestClassifier(random_state=0),
        "tree": tree.DecisionTreeClassifier(random_state=0),
        "bayes": naive_bayes.GaussianNB(),
    }
    write(DATA / "labels/truth.csv", "item,label\n" + "".join(f"img{n},{digit[n]}\n" for n in test))
    write(DATA / "nbest/truth.csv", "sample,truth\n" + "".join(f"img{n},{digit[n]}\n" for n in test))
    for name, model in models.items():
        model.fit(pixels[:TRAINING], digit[:TRAINING])
        labels = zip(test, model.predict(pixels[test]), strict=True)
        write(DATA / f"labels/systems/{name}.csv", "item,label\n" + "".join(f"img{n},{label}\n" for n, label in labels))
        if name != "tree":
            merit = getattr(model, "decision_function", None) or model.predict_proba
            best = np.argsort(-merit(pixels[test]), axis=1, kind="stable")[:, :5].astype(str).tolist()
            lines = (
                json.dumps({"sample": f"img{n}", "hypotheses": own}) + "\n" for n, own in zip(test, best, strict=True)
            )
            write(DATA / f"nbest/systems/{name}.jsonl.gz", "".join(lines))


if __name__ == "__main__":
    digits = datasets.load_digits()
    shuffled = np.random.default_rng(0).permutation(len(digits.images))
    search(digits.images[shuffled], digits.target[shuffled])
    classify(digits.images[shuffled], digits.target[shuffled])
