{% from "sections/macros.xml" import as_tuple %}
{% set known = families.of_the_theorem(exceptions) %}
<section id="the-theorem" data-short="Theorem">
  <h2>The theorem</h2>
  <p>
    A shape is $n_1 \times \cdots \times n_d$ with $d \ge 3$ and $n_1 \ge \cdots \ge n_d \ge 2$. Its size is its number of entries,
    $\Pi = n_1 \cdots n_d$, its Segre variety has dimension $\Sigma = n_1 + \cdots + n_d - d$, and a term has
    $\Sigma + 1$ parameters. A rank is <em>subgeneric</em> if its terms have fewer than $\Pi$ parameters, so the highest is
    $\underline{r} = \lceil \Pi / (\Sigma + 1) \rceil - 1$. The shape is <em>perfect</em> if
    $\Sigma + 1$ divides $\Pi$, and <em>unbalanced</em> if $n_1$ exceeds the <em>boundary</em>
    $b = n_2 \cdots n_d - (n_2 + \cdots + n_d - d + 1)$. A tensor of rank $r$ is <em>identifiable</em> if it is
    a sum of $r$ rank-one tensors in only one way, up to their order. Numbered statements and tables are those of
    {{ references.cite("COV2014") }}; the tables and figures of this report have letters.
  </p>
  <div class="theorem">
    <p>
      <strong>Theorem 1.1, as this run finds it.</strong> A general tensor of rank $r \le \underline{r}$ in
      $\mathbb{C}^{n_1 \times \cdots \times n_d}$ is identifiable if $\Pi \le {{ summary.max_size|tex_number }}$,
      unless its shape and rank are in <a href="#theorem"/>.
    </p>
  </div>

  <table id="theorem" data-columns="27 l r l 35">
    <caption>
      The cases that Theorem 1.1 leaves out. The exceptions are the shapes at which this run’s test failed; the
      literature supplies only their type and source.
    </caption>
    <thead><tr><th>$(n_1, \ldots, n_d)$</th><th>$r$</th><th>Shapes</th><th>Type</th><th>Source</th></tr></thead>
    <tbody>
      {% for family in known %}
      <tr>
        <td>{{ as_tuple(family) }}</td>
        <td>${{ family.ranks[0] }}$</td>
        <td>{{ family.rows|length|number }}</td>
        <td>{{ family.rows[0].label }}</td>
        <td>{{ references.cite(family.rows[0].citation) }}</td>
      </tr>
      {% endfor %}
      {% if summary.unbalanced %}
      <tr>
        <td>$n_1 > b$</td><td>$r \ge b$</td><td>{{ summary.unbalanced|number }}</td><td>unbalanced</td>
        <td>{{ references.cite("BCO2014") }}</td>
      </tr>
      {% endif %}
      {% if summary.unexplained %}
      <tr class="flagged">
        <td>see <a href="#exceptions"/></td><td>any</td><td>{{ summary.unexplained|number }}</td>
        <td>unexplained</td><td>none</td>
      </tr>
      {% endif %}
      {% if not (known or summary.unbalanced or summary.unexplained) %}
      <tr><td>none in this range</td><td></td><td>0</td><td></td><td></td></tr>
      {% endif %}
    </tbody>
  </table>
  <p>
    {% if summary.unexplained %}
    An unbalanced shape whose boundary shape is unexplained is left out at every rank as well.
    {% endif %}
    {% if summary.unbalanced %}
    The unbalanced row lists what the theorem does not claim, and is not a list of failures:
    $n_1 \times n \times 2$ is identifiable at $r = b$ too.
    {% endif %}
    By Theorem 4.1 the statement carries over to general tensors of multilinear rank $(n_1, \ldots, n_d)$ in any
    larger space, with the same exceptions. That is Corollary 1.2.
  </p>

  <h3>Coverage</h3>
  <p>
    Algorithm 3.1 takes $r$ points of the Segre variety over a prime field. The linear forms that vanish on their
    tangent spaces must form a kernel of dimension $\ell = \Pi - r(\Sigma + 1)$ (step S5), and the stacked Hessian of
    those forms must have rank $\Sigma$ (step S7b), or the lower rank of Theorem 2.7 where Lemma 2.5 applies
    (step S7a). <a href="#coverage"/> and <a href="#counts"/> show how each shape was settled.
  </p>
  <figure id="coverage">
    <div class="panels">
      <chart name="by-size" aria-label="Stacked bars: shapes by size and outcome"/>
      <chart name="by-modes" aria-label="Stacked bars: shapes by number of modes and outcome"/>
    </div>
    <figcaption>The coverage of the sweep. A dot above the bars marks a size at which a shape fails.</figcaption>
  </figure>

  {% macro tallies(modes) %}
  {% for outcome in [none, "S7b", "S7a", "exception", "unbalanced", "unexplained"] %}
  <td>{{ coverage.count(outcome, modes)|number }}</td>
  {% endfor %}
  {% endmacro %}
  <table id="counts" data-columns="r r r r r r r">
    <caption>The shapes with $\Pi \le {{ summary.max_size|tex_number }}$, by number of modes and outcome.</caption>
    <thead>
      <tr><th></th><th></th><th colspan="2">Proved at $\underline{r}$</th><th></th><th></th><th></th></tr>
      <tr><th>$d$</th><th>Shapes</th><th>S7b</th><th>S7a</th><th>Exceptions</th><th>Unbalanced</th><th>Unexplained</th></tr>
    </thead>
    <tbody>
      {% for modes in coverage.modes %}
      <tr><td>{{ modes }}</td>{{ tallies(modes) }}</tr>
      {% endfor %}
      <tr class="spaced total"><td>All</td>{{ tallies(none) }}</tr>
    </tbody>
  </table>

  <h3>Where the test fails</h3>
  <p>
    The exceptions go through the algorithm like any other shape. <a href="#exceptions"/> shows the step at which
    they stop at rank $\underline{r}$, and the rank that a certificate then proves. A failed test does not show that
    they are not identifiable at $\underline{r}$.
    {% if with_defects or with_twins %}
    For {{ (with_defects + with_twins)|length|number }} of them, <a href="#every-rank">further certificates</a> do.
    {{ "For the others it is cited." if only_cited }}
    {% else %}
    That is cited.
    {% endif %}
  </p>
  <table id="exceptions" data-columns="l r r r r r c r">
    <caption>
      The failures at $\underline{r}$.
      {% if unexplained %}Unexplained shapes are in bold.{% endif %}

      A dash is a rank that was not computed: a stop at step S5 leaves no Hessian, and a failure of the orbit
      method gives no rank. A long list is cut short; <code>results/exceptions.csv</code> has every row.
    </caption>
    <thead>
      <tr><th></th><th></th><th colspan="2">Kernel</th><th colspan="2">Hessian rank</th><th></th><th></th></tr>
      <tr><th>Shape</th><th>$\underline{r}$</th><th>$\ell$</th><th>found</th><th>needed</th><th>found</th><th>Stops at</th><th>Rank proved</th></tr>
    </thead>
    <tbody>
      {% for members in [unexplained] + known|map(attribute="rows")|list %}
      {% set room = 12 if members is sameas unexplained else 3 %}
      {% for row in members if members|length <= room + 1 or row in members[:room] + members[-1:] %}
      {% if loop.last and members|length > room + 1 %}
      <tr><td>…</td>{{ ("<td></td>" * 7)|safe }}</tr>
      {% endif %}
      {% set link %}<a href="#{{ row.shape }}">{{ row.shape|shape }}</a>{% endset %}
      <tr>
        <td>{% if row.status == "unexplained" %}<strong>{{ link }}</strong>{% else %}{{ link }}{% endif %}</td>
        {% for column in ["rank", "expected_kernel_dim", "kernel_dim", "required_hessian_rank", "hessian_rank"] %}
        <td>{{ row[column]|number }}</td>
        {% endfor %}
        <td>{{ row.stopped_at }}</td><td>{{ (row.proved_rank or none)|number }}</td>
      </tr>
      {% endfor %}
      {% endfor %}
      {% if not exceptions %}
      <tr><td>none in this range</td>{{ ("<td></td>" * 7)|safe }}</tr>
      {% endif %}
    </tbody>
  </table>
</section>
