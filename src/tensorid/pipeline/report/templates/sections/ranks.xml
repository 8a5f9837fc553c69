{% from "sections/macros.xml" import as_tuple, reason_table, some_of %}
{% set bound = summary.max_size|tex_number %}
{% set unique = ranks.perfect_identifiable %}
{% set cited_defects = ranks.defective|rejectattr("defect_basis", "eq", "computed")|list %}
{% set proviso = " and is not among the unexplained shapes" if ranks.unexplained else "" %}
<section id="every-rank" data-short="Every rank">
  <h2>Beyond the paper: every rank</h2>
  <p>
    Theorem 1.1 stops short of the rank $\Pi / (\Sigma + 1)$ of a perfect shape, and does not give the rank of a general
    tensor. The two theorems of this section do. They are results of this run, and are not in the paper.
  </p>

  <h3>Perfect shapes</h3>
  <div class="theorem">
    <p>
      <strong>Theorem on perfect shapes.</strong> If a perfect shape with $n_1 &lt; b$ has
      $\Pi \le {{ bound }}${{ proviso }}, a general tensor of that shape has more than one decomposition into
      $\Pi / (\Sigma + 1)$ terms{% if unique %}, unless the shape is
      {% for row in unique %}<a href="#{{ row.shape }}">{{ row.shape|shape }}</a>{{ " or " if not loop.last }}{% endfor %}{% endif %}.
    </p>
  </div>
  <p>
    The range holds {{ ranks.summary.perfect|counted("such shape") }}. For <strong>{{ ranks.count("proved", "twins")|number }}</strong> of them a
    certificate gives <em>twins</em>: two different decompositions of one tensor over a prime field, the first with a
    nonsingular tangent matrix. Lift the second to general terms in characteristic zero. Hensel’s lemma then lifts
    the first to another decomposition of their sum.
    {% if unique %}
    The search finds no twins for {{ unique|map(attribute="shape")|map("shape")|series }}, and cannot:
    {% if not unique|rejectattr("identifiable_basis", "eq", "computed")|list %}
    there a certificate of <em>confinement</em> proves the decomposition unique. It gives one decomposition whose
    flattenings leave room for no other terms, which is an open condition. The result is that of
    {{ references.cite("HOOS2019") }}, but does not rest on it.
    {% else %}
    there the decomposition is unique, by {{ references.cite("HOOS2019") }}.
    {% endif %}
    {% endif %}
  </p>
  <p>
    {% if with_twins %}
    Below that rank, twins alone prove nothing. But if the minors of a flattening cut out the secant variety near
    their sum, they lift to a general tensor all the same. Such a certificate proves that {{ some_of(with_twins) }}
    {{ "are" if with_twins[1:] else "is" }} not identifiable at $\underline{r}$.
    {% endif %}
    <a href="#next-rank"/> shows, for all shapes, why identifiability ends where it does.
  </p>
  {{ reason_table("next-rank", "ordinary shapes", ranks.count(), [
    (ranks.count(next_rank="counted"), "More parameters than entries", "counted"),
    (ranks.count("proved", "twins"), "Twins, at the generic rank of a perfect shape", "computed"),
    (with_twins|length, "An exception of Theorem 1.1 with twins", "computed"),
    (with_defects|length, "An exception of Theorem 1.1 with a certified defect", "computed"),
    (only_cited|length, "Any other exception of Theorem 1.1", "cited"),
    (ranks.count(next_rank="boundary"), "The largest mode reaches the boundary", "cited"),
  ]) }}

  <h3>The generic rank</h3>
  <div class="theorem">
    <p>
      <strong>Theorem on the generic rank.</strong> If a shape with $n_1 \le b$ has $\Pi \le {{ bound }}${{ proviso }},
      its tensors of rank at most $r$ have dimension $\min(r(\Sigma + 1), \Pi)$ for every $r$, and a general tensor has
      rank $\underline{r} + 1$, except as in <a href="#defective"/>.
    </p>
  </div>
  <p>
    Dimensions are affine. Each certificate adds points to those of Theorem 1.1 until their tangent spaces span
    everything, which bounds every dimension from below. So the run finds the defective shapes.
    {% if not cited_defects %}
    A second certificate gives each its matching upper bound: minors of flattenings vanish on the tensors of that rank,
    and their differentials at one point span as many dimensions as are missing. No defect rests on a citation.
    {% else %}
    For {{ cited_defects|length|number }} of them the matching upper bound is cited.
    {% endif %}
    For $n_1 > b$ the answer is cited whole from
    {{ references.cite("AOP2009") }}: with $P = \Pi / n_1$, the generic rank is $\min(n_1, P)$, and each rank $r$ with
    $b &lt; r &lt; \min(n_1, P)$ has dimension $r(n_1 + P - r)$.
  </p>
  <table id="defective" data-columns="22 r l r l 21">
    <caption>
      The defective shapes with $n_1 \le b$. Each has one rank at which the dimension falls short of
      $\min(r(\Sigma + 1), \Pi)$.
    </caption>
    <thead>
      <tr><th>$(n_1, \ldots, n_d)$</th><th>Shapes</th><th>$r$</th><th>Short by</th><th>Generic rank</th><th>Known from</th></tr>
    </thead>
    <tbody>
      {% for family in families.of_defects(ranks.defective) %}
      {% set shortfall, citation = family.facts %}
      <tr>
        <td>{{ as_tuple(family) }}</td>
        <td>{{ family.rows|length|number }}</td>
        <td>${{ family.ranks[0] }}$</td>
        <td>{{ shortfall }}</td>
        <td>${{ family.ranks[1] }}$</td>
        <td>{{ references.cite(citation) if citation else "none" }}</td>
      </tr>
      {% else %}
      <tr><td>none in this range</td><td>0</td><td></td><td></td><td></td><td></td></tr>
      {% endfor %}
    </tbody>
  </table>
</section>
