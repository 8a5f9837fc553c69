{% macro hessian(steps) %}
{% set ranks = steps.hessian_ranks %}
{% if not ranks %}
is not computed
{%- elif ranks|unique|list|length == 1 %}
has rank {{ ranks[0] }} at {{ "each of the %d points" % ranks|length if ranks[1:] else "the one point" }}, where {{ steps.required_hessian_rank }} is needed
{%- else %}
has ranks {{ ranks|series }} at the {{ ranks|length }} points, where {{ steps.required_hessian_rank }} is needed
{%- endif %}
{% endmacro %}

{% macro procedure(steps) %}
<p>Every rank in these steps is taken modulo {{ steps.prime }}, so over the complex numbers it may be higher.</p>
<ol>
  <li>
    <strong>Kruskal’s criterion {{ "holds" if steps.kruskal_holds else "is not shown to hold" }}.</strong>
    The k-ranks are {{ steps.k_ranks|series }}, which cover ranks up to {{ steps.kruskal_bound }}.
  </li>
  <li>
    <strong>The tangent spaces are {{ "not shown to be" if steps.tangent_rank != steps.required_tangent_rank }} independent.</strong>
    The ${{ steps.tangent_rows }} \times {{ steps.tangent_columns }}$ tangent matrix has rank
    {{ steps.tangent_rank }}, where {{ steps.required_tangent_rank }} is needed. The kernel has dimension
    {{ steps.kernel_dim }}, and $\ell = {{ steps.expected_kernel_dim }}$.
  </li>
  <li>
    <strong>{{ "The tensor is a smooth point" if steps.smooth else "Smoothness is not shown" }}.</strong>
    {% for modes, flattening in steps.flattenings|merge_modes %}
    In {{ "each of modes" if modes[1:] else "mode" }} {{ modes|sort|series }}, the
    ${{ flattening.rows }} \times {{ flattening.columns }}$ Young flattening with $p = {{ flattening.p }}$ has rank {{ flattening.rank }}
    {%- if flattening.image_dim is none %}, short of {{ flattening.required_rank }}.
    {% else %}, as required. Its kernel and cokernel have dimensions {{ flattening.kernel_dim }} and
    {{ flattening.cokernel_dim }}, and {{ "their image has" if loop.first else "bring the image to" }} dimension
    {{ flattening.image_dim }}{{ ", which is " if flattening.image_dim == steps.expected_kernel_dim else ", short of " }}$\ell$.
    {% endif %}
    {% endfor %}
  </li>
  <li>
    <strong>The Hessian test {{ "passes" if steps.hessian_passes else "does not pass" }}.</strong>
    The ${{ steps.hessian_rows }} \times {{ steps.hessian_columns }}$ stacked Hessian {{ hessian(steps) }}.
  </li>
</ol>
{% endmacro %}

<section id="examples" data-short="Examples">
  <h2>Examples</h2>
  <p>
    Each example is a file of factor matrices, with one column for each term. Its verdict is that of
    <code>tensorid check</code>, and speaks of the tensor that these factors define. Small tensors with three modes
    also go through the paper’s procedure step by step.
  </p>
  {% for example in paper.examples %}
  {% set result, steps = example.result, example.steps %}
  <h3>{{ example.shape|shape }} at rank {{ example.rank }}: {{ result.verdict|replace("_", " ") }}</h3>
  <p class="source">
    <code>{{ example.name }}</code>{{ " (added by the user)" if example.origin != "paper" }}.
    {{ example.description }}
  </p>
  {% set matrices = example.factors|matrices %}
  {% if matrices %}
  <p class="matrices">
    {% for matrix in matrices %}<span class="matrix">${{ "{A^{%d} = %s}" % (loop.index, matrix) }}$</span>
    {% endfor %}
  </p>
  {% endif %}
  {% if steps %}{{ procedure(steps) }}{% endif %}
  {% if steps and steps.hessian_passes and not steps.smooth and result.verdict != "unique" %}
  <div class="theorem">
    <p>
      <strong>Warning: the Hessian alone proves nothing.</strong> It passes at every point of the tensor as given, but
      Theorem 4.5 needs smoothness too. No uniqueness is claimed.
    </p>
  </div>
  {% endif %}
  {% if example.core_steps %}
  <p>
    Modulo {{ example.core_steps.prime }} the factors have ranks $({{ example.multilinear_rank|join(",") }})$. By Theorem
    4.1 a decomposition is unique exactly if its compression to the spans of its factors is. In
    {{ example.core_steps.shape|shape }} the steps are as follows.
  </p>
  {{ procedure(example.core_steps) }}
  {% endif %}
  <p>
    <strong>Verdict: {{ result.verdict|replace("_", " ") }}.</strong>
    {{ result.reason|crosses }}
    {{ (result.generic or "")|crosses }}
    The condition number is {{ "infinite" if result.condition_number is none else "%.3g" % result.condition_number }}.
    {% for warning in result.warnings %}
    <em>{{ warning }}</em>
    {% endfor %}
  </p>
  {% endfor %}
</section>
