# The claims that each chapter must record. A build fails if one of them is missing.
examples:
  - bounds-example-1
  - bounds-example-2
  - bounds-example-3
  - dual-reconstruction
  - dual-slow
  - dual-least-norm
ill-conditioning:
  - lemma-4-1
  - spectral-pollution
  - proposition-4-3
  - lemma-4-2
  - rate-example-1
  - proposition-4-6
  - proposition-4-7
  - proposition-4-5
best-approximations:
  - proposition-5-1
  - table-1-exp
  - table-1-runge
  - table-1-kink
  - table-1-kappa
  - truncated-projection
  - prolates
  - theorem-5-3
  - theorem-5-4-size
  - plateau
  - rise-and-fall
  - theorem-5-4-limit
  - theorem-5-5
  - proposition-5-7
  - proposition-5-8
  - proposition-5-8-order
  - proposition-5-9
well-conditioned:
  - figure-6
  - bounded-condition-inner-products
  - constant-inner-products
  - bounded-condition-samples
  - constant-samples
  - accuracy-inner-products
  - accuracy-samples
ice:
  - large-eps
  - figure-1
errata:
  - table-1-kink-80
  - table-1-kink-160
