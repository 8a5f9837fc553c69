<section id="specific-ranks" data-short="Table 2">
  <h2>Table 2: given tensors of shape $n \times n \times n$</h2>
  <p>
    Theorem 4.5 proves a given decomposition unique if its tensor is a smooth point of the secant variety and the
    Hessian has rank $\Sigma$ at each of its $r$ points. Smoothness holds if a Young flattening has exactly the rank
    that $r$ terms allow, and the image of its kernel and cokernel, the conormal space, has dimension $\ell$
    (Lemma 5.1). The images of several flattenings add up (Lemma 5.5). For <a href="#table2"/>, the rank of a random
    decomposition was raised until each test failed.
  </p>
  {% set cubes = paper.confinement|selectattr("n")|list %}
  <table id="table2" data-columns="l c c c c c">
    <caption>
      The paper’s Table 2, recomputed: the highest rank at which each criterion proves a random decomposition unique.
      The proposed criterion is Theorem 4.5 with one flattening. The widest of the paper’s three columns is in bold.
      The last two columns are tensorid’s own.
    </caption>
    <thead>
      <tr><th></th><th></th><th></th><th>Domanov–</th><th>Several</th><th></th></tr>
      <tr><th>Shape</th><th>Proposed</th><th>Kruskal</th><th>De Lathauwer</th><th>flattenings</th><th>Confinement</th></tr>
    </thead>
    <tbody>
      {% for row in paper.table2 %}
      {% set ranks = [row.proposed, row.kruskal, row.ddl] %}
      <tr>
        <td>{{ ([row.n] * 3)|shape }}</td>
        {% for rank in ranks %}
        <td>{% if rank == ranks|max %}<strong>{{ rank }}</strong>{% else %}{{ rank }}{% endif %}</td>
        {% endfor %}
        <td>{{ row.combined }}</td>
        <td>{{ cubes|selectattr("n", "eq", row.n)|map(attribute="confinement")|first|default(none)|number }}</td>
      </tr>
      {% endfor %}
    </tbody>
  </table>
  <p>
    <a href="#flattenings"/> shows where the test ends.
    {% for run in paper.flattenings if (run.flattenings_needed or 0) > 1 %}
    For {{ ([run.n] * 3)|shape }} at rank {{ run.rank }}, one flattening gives an image of dimension {{ run.image_1 }}, and
    {{ {2: "two", 3: "three"}[run.flattenings_needed] }} give the {{ run.kernel_dim }} that smoothness
    needs{{ " (Proposition 5.6)" if (run.n, run.rank) == (9, 16) }}.
    {% endfor %}
  </p>
  <table id="flattenings" data-columns="r r r r r r r r r l">
    <caption>
      The smoothness test on $n \times n \times n$, from the last rank that one flattening reaches to the first at which
      the test fails. The image is that of one, two and three flattenings, and must reach $\ell$.
    </caption>
    <thead>
      <tr><th></th><th></th><th></th><th colspan="2">Flattening rank</th><th colspan="3">Image</th><th></th><th></th></tr>
      <tr>
        <th>$n$</th><th>$r$</th><th>$p$</th><th>needed</th><th>found</th><th>1</th><th>2</th><th>3</th><th>$\ell$</th><th>Unique</th>
      </tr>
    </thead>
    <tbody>
      {% for row in paper.table2 %}
      {% set spaced = not loop.first %}
      {% for run in paper.flattenings if run.n == row.n and run.rank >= row.proposed %}
      <tr class="{{ 'spaced' if spaced and loop.first }}">
        {% for column in ["n", "rank", "p", "required_flattening_rank", "flattening_rank", "image_1", "image_2", "image_3", "kernel_dim"] %}
        <td>{{ run[column]|number }}</td>
        {% endfor %}
        <td>{{ "proved" if run.flattenings_needed else "not shown" }}</td>
      </tr>
      {% endfor %}
      {% endfor %}
    </tbody>
  </table>

  <h3>Beyond the paper: confinement</h3>
  <p>
    This criterion is not in the paper, and needs no smoothness. If a flattening has the full rank that $r$ terms allow,
    its kernel and cokernel give linear equations that every term of every shortest decomposition satisfies. If the
    equations of several flattenings leave only the span of the given terms, and that span holds no other rank-one tensor,
    the decomposition is unique. The proof is in <code>docs/proofs/flattenings.md</code>.
    {% set ahead = [] %}
    {% for row in paper.table2 %}
    {% for cube in cubes if cube.n == row.n and cube.confinement > [row.proposed, row.kruskal, row.ddl]|max %}
    {{ ahead.append(cube.shape|shape) or "" }}
    {% endfor %}
    {% endfor %}
    {% if ahead %}
    In <a href="#table2"/> it passes all three of the paper’s columns for {{ ahead|series }}.
    {% endif %}
    <a href="#confinement"/> has other shapes.
  </p>
  <table id="confinement" data-columns="l r r r r">
    <caption>
      The highest rank at which a random decomposition is proved unique, by Kruskal’s criterion and by confinement, and the
      number of flattenings in that proof. These are lower bounds on where uniqueness ends.
    </caption>
    <thead><tr><th>Shape</th><th>Kruskal</th><th>Confinement</th><th>Flattenings</th><th>$\underline{r}$</th></tr></thead>
    <tbody>
      {% for row in paper.confinement if not row.n %}
      <tr>
        <td>{{ row.shape|shape }}</td>
        {% for column in ["kruskal", "confinement", "flattenings", "subgeneric_rank"] %}
        <td>{{ row[column]|number }}</td>
        {% endfor %}
      </tr>
      {% endfor %}
    </tbody>
  </table>
</section>
