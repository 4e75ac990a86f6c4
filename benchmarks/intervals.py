"""Whether the 95 % intervals hold, on real simulations of a small station. It takes minutes."""

import numpy as np

import emtp_lite

CHANGES = {"study.practice": "safaei-2024", "study.towers_struck": 2}
SEEDS = range(100, 300)


def intervals(result: emtp_lite.StudyResult) -> np.ndarray:
    return np.array([row.ci95 for row in result.risks + result.ratios])


def main() -> None:
    station = emtp_lite.load_station("minimal", CHANGES)
    reference = emtp_lite.study(station, precision=0.004)
    truth = intervals(reference).mean(axis=1)
    print(f"reference: +-{reference.precision:.2%} from {reference.simulations} simulations")

    found = np.array([intervals(emtp_lite.study(station, seed=seed)) for seed in SEEDS])
    covered = (found[..., 0] <= truth) & (truth <= found[..., 1])
    risks = len(reference.risks)
    print(f"{len(SEEDS)} seeds: risks covered {covered[:, :risks].mean():.1%}, ", end="")
    print(f"ratios {covered[:, risks:].mean():.1%}, ", end="")
    print(f"greatest bias {np.abs(found.mean(axis=(0, 2)) / truth - 1).max():.2%}")

    for options in (
        {"estimator": "paper", "precision": 0.1},
        {"estimator": "plain", "precision": 0.1},
        {"step_ns": 10, "precision": 0.02},
        {"window_factor": 2, "precision": 0.02},
    ):
        result = emtp_lite.study(station, **options)
        cells = (
            f"{risk.risk / true - 1:+.1%} +-{risk.ci95[1] / risk.risk - 1:.1%}"
            for risk, true in zip(result.risks, truth, strict=False)
        )
        print(options, f"{result.simulations} simulations:", ", ".join(cells))


if __name__ == "__main__":
    main()
