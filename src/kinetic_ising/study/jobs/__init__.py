"""What each job is told, and what the jobs on networks and models do."""
