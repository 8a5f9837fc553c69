<section id="basis" data-short="Basis">
  <h2>What the results rest on</h2>
  <p>
    <strong>Computed.</strong> For each balanced shape, two ranks modulo a prime at explicit points: those of the tangent
    matrix and of the stacked Hessian. A rank modulo a prime is a lower bound on the rank over $\mathbb{C}$, so reaching
    the known upper bound is a proof, with no rounding and no chance of error from the random choice. Passing is an open
    condition, so one set of points suffices, however special. The orbit method picks points with a cyclic symmetry, which
    splits the tangent matrix into small blocks; the dense method is Algorithm 3.1 as printed.
    {% if ranks %}
    Twins, and the dimensions behind the generic rank, rest on ranks modulo a prime in the same way.
    {% set defects = ranks.defective|selectattr("defect_basis", "eq", "computed")|list %}
    {% set confined = ranks.perfect_identifiable|selectattr("identifiable_basis", "eq", "computed")|list %}
    {% if defects %}
    So do the upper bounds of {{ defects|length|counted("defective shape") }}, by flattenings.
    {% endif %}
    {% if confined %}
    So does the uniqueness of {{ confined|map(attribute="shape")|map("shape")|series }} at the generic rank, by confinement.
    {% endif %}
    {% endif %}
    {% if symmetric %}
    The balanced symmetric shapes have certificates of the same kinds.
    {% endif %}
    {% if skew %}
    Each skew shape has a certificate of the two ranks.
    {% endif %}
    {% if paper %}
    The ranks behind Tables 1 and 2 and the examples are computed modulo primes too. Only condition numbers are
    approximate. Where a test stops, this shows how far it reached, and not that uniqueness ends there.
    {% endif %}
  </p>
  <p>
    <strong>Implied.</strong> Identifiability at one rank gives it at every lower rank, and in every shape that is at
    least as large in each mode. So an unbalanced shape is identifiable below rank $b$ once
    $b \times n_2 \times \cdots \times n_d$ is. Above rank $\Pi / (\Sigma + 1)$, a count of dimensions rules
    identifiability out.
  </p>
  {% if symmetric or skew %}
  <p>
    <strong>Derived.</strong> Some steps rest on proofs that are tensorid’s own, and have not been peer reviewed.
    {% if symmetric %}
    The ranks of the unbalanced symmetric shapes are proved in <code>docs/proofs/symmetric.md</code>.
    {% endif %}
    {% if skew %}
    The upper bounds of the defective skew shapes, and any uniqueness of a skew shape beyond the Hessian test, are proved in
    <code>docs/proofs/varieties.md</code>.
    {% endif %}
  </p>
  {% endif %}
  <p>
    <strong>Cited.</strong> That the two ranks imply identifiability is Proposition 2.4 and Theorem 2.7 of the paper.
    {% if ranks %}
    {% if only_cited %}
    Of the exceptions, {{ "only" if with_defects or with_twins }} {{ only_cited|map(attribute="shape")|map("shape")|series }}
    {{ "rest" if only_cited[1:] else "rests" }} on the sources in <a href="#theorem"/> for not being identifiable.
    {% endif %}
    What holds from rank $b$ on in a shape with $n_1 \ge b$ is cited from {{ references.cite("BCO2014") }} and
    {{ references.cite("AOP2009") }}.
    {% else %}
    That the exceptions are not identifiable, and what holds in an unbalanced shape from rank $b$ on, comes from the
    sources in <a href="#theorem"/>.
    {% endif %}
    {% for sweep, kind in [(symmetric, "symmetric"), (skew, "skew")] if sweep %}
    The <a href="#{{ kind }}-shapes">section on {{ kind }} shapes</a> says what it cites.
    {% endfor %}
    {% if paper %}
    A rank in Table 1 is optimal if these results or the count rule out the next. Theorems 4.1 and 4.5, Lemmas 5.1 and 5.5, and the criteria
    of Kruskal and of Domanov and De Lathauwer are used as published.
    {% endif %}
  </p>
  <p>
    <strong>Not claimed.</strong> Theorem 1.1 says nothing of a perfect shape at rank $\underline{r} + 1$, which is beyond
    the Hessian test.
    {% if ranks %}
    The <a href="#every-rank">theorem on perfect shapes</a> covers that rank. Every statement is about complex tensors: the
    second decomposition of a real tensor may be complex, and real tensors may have several typical ranks.
    {% endif %}
  </p>
  <p>
    <strong>To check it.</strong> Each certificate rebuilds its points on any machine. Run <code>tensorid audit</code>
    in the folder of this run, which holds <code>results/</code>. It lists
    the shapes of the range afresh and recomputes both ranks for each. With <code>--shape</code> it takes one shape, and with
    <code>--dense</code> it goes through Algorithm 3.1 as printed. <a href="#versions"/> records this run.
  </p>
  <table id="versions" data-columns="28 28">
    <caption>The config of this run, and the versions of its software.</caption>
    <thead><tr><th>Setting or package</th><th>Value or version</th></tr></thead>
    <tbody>
      {% for key, value in run.config.items() %}
      <tr><td><code>{{ key }}</code></td><td>{{ value|setting }}</td></tr>
      {% endfor %}
      {% for package, version in run.versions.items() %}
      <tr class="{{ 'spaced' if loop.first }}"><td>{{ package }}</td><td>{{ version }}</td></tr>
      {% if package == "tensorid" and run.get("commit") %}
      <tr><td>tensorid’s commit</td><td>{{ run|commit }}</td></tr>
      {% endif %}
      {% endfor %}
    </tbody>
  </table>
</section>
<section id="references">
  <h2>References</h2>
  <ul class="references">
    {% for key, work in references.cited.items()|sort(attribute="1.authors") %}
    <li id="ref-{{ key }}">{{ work.authors }}, <em>{{ work.title }}</em>, {{ work.venue }} ({{ work.year }}).
      {% if key == "COV2014" %}<a href="{{ paper_address }}">{{ paper_address }}</a>{% endif %}
    </li>
    {% endfor %}
  </ul>
</section>
