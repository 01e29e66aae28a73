"""The cheapest options among very many: types, pieces on demand and reduced-cost cores."""
