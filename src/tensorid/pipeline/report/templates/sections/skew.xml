{% from "sections/macros.xml" import exception_table, listed, reason_table %}
{% set count = skew.count %}
<section id="skew-shapes" data-short="Skew">
  <h2>Beyond the paper: skew shapes</h2>
  <p>
    Write $\mbox{A}k(n)$ for the skew tensors with $k$ modes of size $n$. A term is a wedge product of $k$ vectors, so the
    Grassmannian of $k$-planes in $\mathbb{C}^n$ takes the place of the Segre variety. There are $\Pi = \binom{n}{k}$ distinct
    entries, $\Sigma = k(n - k)$, and $\underline{r}$ is as before. The sweep takes $3 \le k \le n/2$: two modes
    give matrices, and $k$ and $n - k$ give the same variety.
  </p>
  <div class="theorem">
    <p>
      <strong>Theorem on skew shapes, as this run finds it.</strong> If such a shape has
      $\Pi \le {{ skew.summary.max_size|tex_number }}${{ ", and is not among the unexplained shapes" if skew.unexplained }},
      a general tensor of rank $r \le \underline{r}$ is identifiable, the tensors of rank at most $r$ have dimension
      $\min(r(\Sigma + 1), \Pi)$ for every $r$, and a general tensor has rank $\underline{r} + 1$, except as in
      <a href="#skew-exceptions"/>.
    </p>
  </div>
  <p>
    The range holds {{ count()|counted("shape") }}: {{ count("proved")|number }} that pass at $\underline{r}$ and have no
    defect, {{ listed("exception", "skew", count("exception")|counted("exception")) }}, and
    {{ count("unexplained")|number if skew.unexplained else "none" }} unexplained.
    {% if skew.defective %}
    The tangent spaces bound each defective dimension from below. The matching upper bounds are derived in
    <code>docs/proofs/varieties.md</code>. The defects are known from the paper on Grassmannians by {{ references.cite("AOP2012") }}.
    {% endif %}
    {% for row in skew.perfect_identifiable %}
    The perfect shape <a href="#{{ row.shape }}">{{ row.shape }}</a> is identifiable at its generic rank too.
    {% endfor %}
    <a href="#skew-next-rank"/> shows why identifiability ends where it does.
    {% if count(next_rank="open") %}
    The next rank stays open in {{ listed("open", "skew", count(next_rank="open")|counted("shape")) }}.
    {% endif %}
  </p>
  {% call exception_table("skew-exceptions", families.of_exceptions(skew.exceptions)) %}
  The skew shapes at which this run’s test fails, or finds a defect.
  {% endcall %}
  {{ reason_table("skew-next-rank", "skew shapes", count(), [
    (count(next_rank="counted"), "More parameters than entries", "counted"),
    (count(next_rank="defective"), "A defect", "derived"),
    (count("proved", "open"), "Open: the generic rank of a perfect shape", "none"),
    (count("exception", "open"), "Open: a rank with a low Hessian", "none"),
  ]) }}
</section>
