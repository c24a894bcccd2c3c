"""What each of the pipeline's numerical stages computes, and how its files are kept."""
