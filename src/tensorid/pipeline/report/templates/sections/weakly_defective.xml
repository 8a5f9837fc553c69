<section id="weakly-defective-class" data-short="Weak defectivity">
  <h2>The weakly defective class</h2>
  <p>
    If $n_1 - 1 > \ell\,(\Sigma - n_1 + 1)$ at rank $\underline{r}$, the Hessian cannot have rank $\Sigma$ (Lemma 2.5), and
    the variety is tangentially weakly defective. It is identifiable all the same if the Hessian has rank exactly
    ${(\ell + 1)(\Sigma - n_1 + 1)}$ (Theorem 2.7, step S7a). The sweep proves {{ summary.proved_s7a|counted("shape") }} in
    this way. <a href="#weakly-defective"/> has the smallest members of the class, whatever the range of the sweep.
  </p>
  <table id="weakly-defective" data-columns="l r r r r r r r l">
    <caption>
      The smallest balanced shapes that meet the condition of Lemma 2.5. The contact locus has dimension $c$ at each point.
    </caption>
    <thead>
      <tr><th></th><th></th><th></th><th></th><th></th><th colspan="2">Hessian rank</th><th></th><th></th></tr>
      <tr>
        <th>Shape</th><th>$\Pi$</th><th>$\underline{r}$</th><th>$\ell$</th><th>$\Sigma$</th><th>needed</th><th>found</th><th>$c$</th><th>Identifiable</th>
      </tr>
    </thead>
    <tbody>
      {% for member in paper.weakly_defective %}
      <tr>
        <td><a href="#{{ member.shape|join('x') }}">{{ member.shape|shape }}</a></td>
        {% for column in ["size", "rank", "kernel_dim", "dimension", "required_hessian_rank", "hessian_rank", "contact_dim"] %}
        <td>{{ member[column]|number }}</td>
        {% endfor %}
        <td>{{ "proved" if member.proved else "not shown" }}</td>
      </tr>
      {% endfor %}
    </tbody>
  </table>
</section>
