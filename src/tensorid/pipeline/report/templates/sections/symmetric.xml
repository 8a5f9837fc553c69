{% from "sections/macros.xml" import exception_table, listed, reason_table, sizes %}
{% set count = symmetric.count %}
<section id="symmetric-shapes" data-short="Symmetric">
  <h2>Beyond the paper: symmetric shapes</h2>
  <p>
    Write $\mbox{S}d(n)$ for a group of $d$ modes of size $n$ in which each term has one and the same vector. The size
    $\Pi$ of a shape is then its number of distinct entries, the product of $\binom{n + d - 1}{d}$ over its groups, and
    $\Sigma$ is the sum of $n - 1$. The rank $\underline{r}$ and the boundary $b$ are as before, and
    $n_1$ is the longest plain mode. Ranks and uniqueness are among decompositions with this symmetry. The sweep takes
    every shape with three or more modes and at least one symmetric group, as long as each such group has $n \ge 3$.
  </p>
  <div class="theorem">
    <p>
      <strong>Theorem on symmetric shapes, as this run finds it.</strong> If such a shape is balanced and has
      $\Pi \le {{ symmetric.summary.max_size|tex_number }}${{ ", and is not among the unexplained shapes" if symmetric.unexplained }},
      a general tensor of rank $r \le \underline{r}$ is identifiable, the tensors of rank at most $r$ have dimension
      $\min(r(\Sigma + 1), \Pi)$ for every $r$, and a general tensor has rank $\underline{r} + 1$, except as in
      <a href="#symmetric-exceptions"/>.
    </p>
  </div>
  <p>
    The range holds {{ count()|counted("shape") }}: {{ count("proved")|number }} that pass at $\underline{r}$ and have no
    defect, {{ listed("exception", "some", count("exception")|counted("exception")) }}, {{ count("unbalanced")|number }} unbalanced, and
    {{ count("unexplained")|number if symmetric.unexplained else "none" }} unexplained. An exception is identifiable below
    the lowest rank in its row. Every defect is certified: flattenings bound the dimension from above, and tangent spaces
    from below.
    {% if count("exception", "twins") %}
    For {{ count("exception", "twins")|counted("exception") }}, a certificate of twins with a flattening proves that the rank
    with a low Hessian is not identifiable. <code>docs/proofs/twins.md</code> derives the same for every larger $n$ in their families.
    {% endif %}
  </p>
  {% call exception_table("symmetric-exceptions", families.of_exceptions(symmetric.exceptions)) %}
  The balanced symmetric shapes at which this run’s test fails, or finds a defect.
  {% endcall %}

  <h3>What is proved, and what is open</h3>
  {% set cited = symmetric.exceptions|selectattr("next_rank", "eq", "exception")|list %}
  <p>
    <a href="#symmetric-next-rank"/> shows why identifiability ends where it does.
    {% if count(next_rank="open") %}
    The next rank stays open in {{ listed("open", "some", count(next_rank="open")|counted("shape")) }}.
    {% endif %}
    {% for family in families.of_names(symmetric.perfect_identifiable) %}
    {% if loop.first %}Of the perfect shapes with $n_1 &lt; b$, these are identifiable at the generic rank too:{% endif %}

    ${{ family.name|tex_shape }}${{ sizes(family, " for") }}{{ "." if loop.last else "," }}
    {% endfor %}
    {% if cited %}
    The second decomposition of {{ cited|map(attribute="shape")|map("shape")|series }} is cited from {{ references.cite("COV2017") }}.
    {% endif %}
    What holds at the generic rank of a single group is cited from {{ references.cite("GM2019") }}, unless a certificate
    shows it. The defects of a single group are those of
    {{ references.cite("AH1995") }}, but do not rest on that work. An unbalanced shape needs no certificate: the
    arguments of {{ references.cite("BCO2014") }} and {{ references.cite("AOP2009") }} for a long mode carry over, as
    <code>docs/proofs/symmetric.md</code> proves.
  </p>
  {{ reason_table("symmetric-next-rank", "symmetric shapes", count(), [
    (count(next_rank="counted"), "More parameters than entries", "counted"),
    (count(next_rank="defective"), "A defect", "computed"),
    (count("proved", "twins"), "Twins, at the generic rank of a perfect shape", "computed"),
    (count("exception", "twins"), "Twins, in an exception", "computed"),
    (count(next_rank="exception"), "A single group with more than one decomposition", "cited"),
    (count(next_rank="boundary"), "The longest plain mode reaches the boundary", "derived"),
    (count("proved", "open"), "Open: the generic rank of a perfect shape", "none"),
    (count("exception", "open"), "Open: a rank with a low Hessian", "none"),
  ]) }}
</section>
