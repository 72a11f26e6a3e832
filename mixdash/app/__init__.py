"""The dashboard: shell, state, controls, charts and background jobs."""
