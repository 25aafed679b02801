"""Stage 4: per-target plans, rendering and safe writing."""
