"""What training achieves, estimated from trainees' results."""

from optimizer.kinds.learning.spec import (
    Grades,
    LearningSpec,
    Quiz,
    RoundScore,
    Task,
    TrainingResult,
)

__all__ = ["Grades", "LearningSpec", "Quiz", "RoundScore", "Task", "TrainingResult"]
