{% from "sections/macros.xml" import listed, sizes, some_of %}
{% macro tally(count, verb) %}<strong>{{ count or "none" }}</strong> {{ verb }}{{ "s" if count < 2 }}{% endmacro %}
<section id="verdict" class="verdict">
  {% if unexplained %}
  <div class="alarm">
    <p class="headline">Theorem 1.1 is not established: {{ unexplained|length|counted("shape is", "shapes are") }} unexplained.</p>
    <p>
      The test failed for {{ some_of(unexplained) }}. No known exception accounts for that. A failed test proves
      nothing either way: this may be a new exception, or bad luck with the points. See <a href="#exceptions"/>.
    </p>
  </div>
  {% endif %}
  {% for sweep, name, headline in [
    (ranks, "ranks", "Not every rank is settled"),
    (symmetric, "symmetric", "The symmetric theorem is not established"),
    (skew, "skew", "The skew theorem is not established"),
  ] if sweep and sweep.unexplained %}
  <div class="alarm">
    <p class="headline">{{ headline }}: {{ sweep.unexplained|length|counted("shape is", "shapes are") }} unexplained.</p>
    <p>
      No known exception accounts for the ranks of {{ some_of(sweep.unexplained) }}, so this may be a discovery.
      <code>results/{{ name }}.csv</code> has the rows.
    </p>
  </div>
  {% endfor %}
  {% if unexpected %}
  <div class="alarm">
    <p class="headline">{{ unexpected|length|counted("unexpected difference") }} from the printed paper.</p>
    <ul>
      {% for claim in unexpected[:5] %}
      <li>{{ claim.place }}. {{ claim.statement }}: printed {{ claim.printed or "nothing" }}, computed {{ claim.computed or "nothing" }}.</li>
      {% endfor %}
    </ul>
    <p><a href="#differences"/> lists every difference.</p>
  </div>
  {% endif %}

  {% if not summary.shapes %}
  <p class="headline">Nothing is proved: no shape with three or more modes has at most {{ summary.max_size|counted("entry", "entries") }}.</p>
  {% else %}
  {% if not summary.unexplained %}
  <p class="headline">Theorem 1.1 is proved for every shape with at most {{ summary.max_size|number }} entries.</p>
  {% endif %}
  <p>
    It says that a general tensor of rank $r$ has only one decomposition if its $r$ terms have fewer parameters than it
    has entries. Of the {{ summary.shapes|counted("shape") }} with three or more modes, a certificate proves this for
    <strong>{{ summary.proved|number }}</strong>.
    {% if summary.exceptions %}
    At the highest such rank it fails in
    <strong>{{ listed("exception", "none", summary.exceptions|counted("known exception")) }}</strong>:
    {% for family in families.of_the_theorem(exceptions) %}
    {% if family.sizes %}${{ family.name|tex_shape }}${{ sizes(family, " for") }}{% else %}{{ some_of(family.rows) }}{% endif %}{{ "." if loop.last else ", and" if loop.revindex == 2 else "," }}
    {% endfor %}
    {% endif %}
    {% if summary.unbalanced %}
    In <strong>{{ listed("unbalanced", "none", summary.unbalanced|counted("unbalanced shape")) }}</strong>, one mode is so long that
    only lower ranks are claimed, and those follow from a smaller shape.
    {% endif %}
    {{ "No shape is unexplained." if not summary.unexplained }}
  </p>
  {% endif %}

  {% if ranks and summary.shapes %}
  <p>
    <a href="#every-rank">Beyond the paper</a>, the run settles every rank of
    <strong>{{ (summary.shapes - ranks.unexplained|length)|number if ranks.unexplained else "all" }}</strong> of these
    shapes. Where the parameters are exactly as many as the entries, it finds a second decomposition in
    {{ ranks.count("proved", "twins")|counted("shape") }}. Besides the unbalanced ones,
    {{ ranks.summary.above_expected|counted("shape needs", "shapes need") }} more terms for a general tensor than the
    parameters suggest.
  </p>
  {% endif %}

  {% for sweep, kind, symmetry in [(symmetric, "symmetric", "some"), (skew, "skew", "skew")] if sweep and sweep.count() %}
  {% set open = sweep.count(next_rank="open") %}
  <p>
    Among {{ sweep.count()|number }} <a href="#{{ kind }}-shapes">{{ kind }} {{ "shapes" if sweep.count() > 1 else "shape" }}</a> with at most
    {{ sweep.summary.max_size|number }} distinct entries, the same test finds
    <strong>{{ listed("exception", symmetry, sweep.count("exception")|counted("exception")) }}</strong>.
    {% if open %}A rank stays open in <strong>{{ listed("open", symmetry, open|counted("shape")) }}</strong>.{% else %}No rank stays open.{% endif %}

  </p>
  {% endfor %}

  {% if paper %}
  {% set statuses = paper.claims|map(attribute="status")|list %}
  {% set wrong = paper.table1_differences|selectattr("known")|selectattr("column", "eq", "hessian")|list %}
  <p>
    Of {{ statuses|length|counted("claim") }} compared with the printed paper,
    {{ tally(statuses.count("agrees"), "agree") }}, {{ tally(statuses.count("differs"), "differ") }} for a known reason,
    and {{ tally(unexpected|length, "differ") }} unexpectedly{% if "outside" in statuses %};
    this run’s range cannot decide the other {{ statuses.count("outside") }}{% endif %}.
    {% if wrong %}
    <strong>{{ wrong|length|counted("cell of Table 1 is", "cells of Table 1 are") }} wrong in print:</strong>
    {% for cell in wrong %}
    {{ "the highest rank with one decomposition" if loop.first }} for {{ [cell.m, cell.n, cell.n]|shape }}
    {{ "should be" if loop.first else "it is" }} {{ cell.computed }}, not {{ cell.printed }}{{ ";" if not loop.last }}
    {% endfor %}
    (<a href="#differences"/>).
    {% endif %}
  </p>
  {% else %}
  <p>
    This report holds the {{ "theorems" if ranks or symmetric or skew else "theorem" }} alone. The workflow’s default target adds
    {{ "every further rank," if not ranks }} {{ "the symmetric shapes," if not symmetric }} {{ "the skew shapes," if not skew }}
    the tables, the examples and the comparison with the printed paper.
  </p>
  {% endif %}
</section>
