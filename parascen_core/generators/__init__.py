"""The laws P₀ that scenarios are drawn from, and what each costs: mixtures over the uncertainty ball."""
