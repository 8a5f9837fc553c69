{% set count = symmetric.count %}
{% set open_perfect = count("proved", "open") %}
{% macro listed(status, text) %}<a href="#status={{ status }}&amp;symmetry=some">{{ text }}</a>{% endmacro %}
<section id="symmetric-shapes" data-short="Symmetric">
  <h2>Beyond the paper: symmetric shapes</h2>
  <p>
    Write $\mathrm{S}d(n)$ for a group of $d$ modes of size $n$ in which each term has one and the same vector. The size
    $N$ of a shape is then its number of distinct entries, the product of $\binom{n + d - 1}{d}$ over its groups, and
    $\Sigma$ is the sum of $n - 1$. With $N$ for $\Pi$, the rank $\underline{r}$ and the boundary $b$ are as before, and
    $n_1$ is the longest plain mode. Ranks and uniqueness are among decompositions with this symmetry. The sweep takes
    every shape with three or more modes and a symmetric group, unless such a group has size 2.
  </p>
  <div class="theorem">
    <p>
      <strong>Theorem on symmetric shapes, as this run finds it.</strong> If such a shape is balanced and has
      $N \le {{ symmetric.summary.max_size|tex_number }}${{ ", and is not among the unexplained shapes" if symmetric.unexplained }},
      a general tensor of rank $r \le \underline{r}$ is identifiable, the tensors of rank at most $r$ have dimension
      $\min(r(\Sigma + 1), N)$ for every $r$, and a general tensor has rank $\underline{r} + 1$, except as in
      <a href="#symmetric-exceptions"/>.
    </p>
  </div>
  <p>
    The range holds {{ count()|counted("shape") }}: {{ count("proved")|number }} that pass at $\underline{r}$ and have no
    defect, {{ listed("exception", count("exception")|counted("exception")) }}, {{ count("unbalanced")|number }} unbalanced, and
    {{ count("unexplained")|number if symmetric.unexplained else "none" }} unexplained. An exception is identifiable below
    the lowest rank in its row. Every defect is certified: flattenings bound the dimension from above, and tangent spaces
    from below.
  </p>
  <table id="symmetric-exceptions" data-columns="25 r 14 r l l l">
    <caption>
      The balanced symmetric shapes at which this run’s test fails, or finds a defect. A defective rank is not identifiable.
      A Hessian of too low a rank proves nothing, so the next column says what is known there.
    </caption>
    <thead>
      <tr><th></th><th></th><th colspan="2">Defective</th><th colspan="2">Low Hessian</th><th>Generic</th></tr>
      <tr><th>Shape</th><th>Shapes</th><th>at $r$</th><th>by</th><th>at $r$</th><th>Unique</th><th>rank</th></tr>
    </thead>
    <tbody>
      {% for row in symmetric_rows %}
      <tr>
        <td>${{ row.shape }}${% if row.condition %}, ${{ row.condition }}${{ ", " ~ row.parity if row.parity }}{% endif %}</td>
        <td>{{ row.shapes|number }}</td>
        {% for formulas in [row.defective, row.shortfalls, row.low_hessian] %}
        <td>{% for formula in formulas %}${{ formula }}${{ ", " if not loop.last }}{% endfor %}</td>
        {% endfor %}
        <td>{{ {"identifiable": "yes", "cited": "no, cited"}.get(row.there, row.there) }}</td>
        <td>${{ row.generic_rank }}$</td>
      </tr>
      {% else %}
      <tr><td>none in this range</td><td>0</td>{{ ("<td></td>" * 5)|safe }}</tr>
      {% endfor %}
    </tbody>
  </table>

  <h3>What is proved, and what is open</h3>
  <p>
    <a href="#symmetric-next-rank"/> shows why identifiability ends where it does.
    {% if count(next_rank="open") %}
    The next rank stays open in {{ listed("open", count(next_rank="open")|counted("shape")) }}.
    {% endif %}
    {% if symmetric.perfect_identifiable %}
    Of the perfect shapes with $n_1 &lt; b$,
    these are identifiable at the generic rank too:
    {% for name, condition in symmetric.perfect_series() %}
    ${{ name }}${% if condition %} for ${{ condition }}${% endif %}{{ "." if loop.last else "," }}
    {% endfor %}
    {% endif %}
    For a single group, two decompositions at a rank with a low Hessian are cited from {{ references.cite("COV2017") }},
    and what holds at the generic rank from {{ references.cite("GM2019") }}. The defects of a single group are those of
    {{ references.cite("AH1995") }}, but do not rest on that work. An unbalanced shape needs no certificate: the
    arguments of {{ references.cite("BCO2014") }} and {{ references.cite("AOP2009") }} for a long mode carry over, as
    <code>docs/proofs/symmetric.md</code> proves.
  </p>
  <table id="symmetric-next-rank" data-columns="l r l">
    <caption>Why the rank after the highest identifiable one is not identifiable, for symmetric shapes.</caption>
    <thead><tr><th>Reason</th><th>Shapes</th><th>Basis</th></tr></thead>
    <tbody>
      {% for key, reason, basis in [
        ("counted", "More parameters than entries", "counted"),
        ("defective", "A defect", "computed"),
        ("twins", "Twins", "computed"),
        ("exception", "A single group with more than one decomposition", "cited"),
        ("boundary", "The longest plain mode reaches the boundary", "a theorem"),
      ] %}
      <tr><td>{{ reason }}</td><td>{{ count(next_rank=key)|number }}</td><td>{{ basis }}</td></tr>
      {% endfor %}
      {% for shapes, reason in [
        (open_perfect, "Open: the generic rank of a perfect shape"),
        (count("exception", "open"), "Open: a rank with a low Hessian"),
        (count("unbalanced", "open") + count("unexplained", "open"), "Open: otherwise"),
      ] if shapes %}
      <tr><td>{{ reason }}</td><td>{{ shapes|number }}</td><td>none</td></tr>
      {% endfor %}
      <tr class="spaced total"><td>All</td><td>{{ count()|number }}</td><td></td></tr>
    </tbody>
  </table>
</section>
