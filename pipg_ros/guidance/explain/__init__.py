"""Why a landing is infeasible: `trial` poses the questions, `explainer` asks, `words` tells."""

from pipg_ros.guidance.explain.explainer import Explainer, explain_plan

__all__ = ["Explainer", "explain_plan"]
