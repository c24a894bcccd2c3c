"""From a config to jobs, tables and figures. docs/architecture.md follows one point through it."""
