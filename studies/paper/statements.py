"""The paper's labelled equations for the page, in the TeX that Matplotlib can set, and notes on how they are read."""

# By label. Each line is set on its own.
STATEMENTS = {
    "G_{ij}(s)": r"\tilde G_{ij}(s)=\mathbb{E}[e^{-sG^{(n)}}1_{\{J_{n+1}=j\}}\mid J_n=i,X_{n-1}\geq 1]",
    "G*_{ij}(s)": r"\tilde G^*_{ij}(s)=\mathbb{E}[e^{-sG^{(n)}}1_{\{J_{n+1}=j\}}\mid J_n=i,X_{n-1}=0]",
    "p_ij": r"P_{ij}=\tilde G_{ij}(0)=\mathbb{P}(J_{n+1}=j\mid J_n=i,X_{n-1}\geq 1)",
    "p^*_ij": r"P^*_{ij}=\tilde G^*_{ij}(0)=\mathbb{P}(J_{n+1}=j\mid J_n=i,X_{n-1}=0)",
    "recurA": r"""
X_n=X_{n-1}-1+A_n\quad\mathrm{if}\ X_{n-1}\geq 1
X_n=A_n+B_n-1\quad\mathrm{if}\ X_{n-1}=0
""",
    "twentysevenA": r"""
(z-A_{jj}(z))f_j(z)-\sum_{i\neq j}A_{ij}(z)f_i(z)=\sum_{i=1}^N(B(z)A^*_{ij}(z)-A_{ij}(z))f_i(0)
""",
    "F(z)": r"F(z)=\sum_{i=1}^N f_i(z)",
    "rel_A_G": r"A_{ij}(z)=\tilde G_{ij}(\lambda(1-B(z)))",
    "rel_A*_G*": r"A^*_{ij}(z)=\tilde G^*_{ij}(\lambda(1-B(z)))",
    "LST super_ij": r"""
\tilde{\mathcal{G}}_{ij}(s)=\mathbb{E}[e^{-s\mathcal{G}^{(n)}}1_{\{\mathcal{J}_{n+1}=j\}}\mid\mathcal{J}_n=i,X_{n-1}\geq1]
=\mathbb{E}[[\tilde{\mathbf{G}}(s)^B]_{ij}]
""",
    "LST super_ij*": r"""
\tilde{\mathcal{G}}^*_{ij}(s)=\mathbb{E}[e^{-s\mathcal{G}^{(n)}}1_{\{\mathcal{J}_{n+1}=j\}}\mid\mathcal{J}_n=i,X_{n-1}=0]
=\sum_{k=1}^N\tilde G^*_{ik}(s)\mathbb{E}[[\tilde{\mathbf{G}}(s)^{B-1}]_{kj}]
""",
    "queue_BS": r"""
\mathbb{E}[z^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}]
=\mathbb{E}[z^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}=0\}}]
+\mathbb{E}[z^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}\geq 1\}}]
""",
    "queue_BS_empty": r"""
\mathbb{E}[z^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}=0\}}]
=\mathbb{P}(\mathcal{X}^d_{n-1}=0,\mathcal{J}_n=i)
""",
    "queue_BS_nonempty": r"""
\mathbb{E}[z^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}\geq 1\}}]
=\frac{1}{z}(\mathbb{E}[z^{\mathcal{X}^d_{n-1}}1_{\{\mathcal{J}_n=i\}}]-\mathbb{P}(\mathcal{X}^d_{n-1}=0,\mathcal{J}_n=i))
""",
    "sojourn_super_type": r"""
\mathbb{E}[e^{-s\mathcal{S}^{sc}_n}1_{\{\mathcal{J}_{n+1}=i\}}]
=\mathbb{E}[(1-\frac{s}{\lambda})^{\mathcal{X}^d_n}1_{\{\mathcal{J}_{n+1}=i\}}]
""",
    "waiting_super_empty": r"""
\mathbb{E}[e^{-s\mathcal{W}^{sc}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}=0\}}]
=\mathbb{E}[(1-\frac{s}{\lambda})^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}=0\}}]
""",
    "waiting_super_nonempty": r"""
\mathbb{E}[e^{-s\mathcal{W}^{sc}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}\geq 1\}}]
=\mathbb{E}[(1-\frac{s}{\lambda})^{\mathcal{X}^{bs}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}\geq 1\}}]
""",
    "sojourn_supercustomer": r"\mathbb{E}[e^{-s\mathcal{S}^{sc}}]=\mathbb{E}[(1-\frac{s}{\lambda})^{\mathcal{X}^d}]",
    "waiting_supercustomer": r"\mathbb{E}[e^{-s\mathcal{W}^{sc}}]=\mathbb{E}[(1-\frac{s}{\lambda})^{\mathcal{X}^{bs}}]",
    "Ch5:Waiting_W_m": r"""
\mathbb{E}[e^{-sW^{(m)}}]=\sum_{k,j,i}w^0_i\,\tilde G^*_{ik}(s)[\tilde{\mathbf{G}}(s)^{m-2}]_{kj}
+\sum_{j,i}w^+_i\,[\tilde{\mathbf{G}}(s)^{m-1}]_{ij},\quad m\geq 2
w^0_i=\mathbb{E}[e^{-s\mathcal{W}^{sc}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}=0\}}]
w^+_i=\mathbb{E}[e^{-s\mathcal{W}^{sc}_n}1_{\{\mathcal{J}_n=i\}}1_{\{\mathcal{X}^d_{n-1}\geq 1\}}]
""",
    "Ch5:Sojourn_S_m": r"\mathbb{E}[e^{-sS^{(m)}}]=\mathbb{E}[e^{-sW^{(m+1)}}],\quad m\geq 1",
    "Prob_mth_batch": r"""
r_m=\sum_{k=m}^\infty\frac{kb_k}{\mathbb{E}[B]}\frac{1}{k}=\frac{1}{\mathbb{E}[B]}\sum_{k=m}^\infty b_k
""",
    "waitin_arbitrary": r"\mathbb{E}[e^{-sW}]=\sum_{m=1}^\infty r_m\mathbb{E}[e^{-sW^{(m)}}]",
    "sojourn_arbitrary": r"\mathbb{E}[e^{-sS}]=\sum_{m=1}^\infty r_m\mathbb{E}[e^{-sS^{(m)}}]",
    "P_No_car": r"""
\phi_{ij}(t)=e^{-(q_i+\mu_i)t}1_{\{i=j\}}+\int_0^t e^{-(\mu_i+q_i)u}\sum_{k\neq i}\mu_{ik}\phi_{kj}(t-u)\,du
""",
    "psiij": r"""
\psi_{ij}(t)=\phi_{ij}(t)q_i\quad\mathrm{if}\ i=j
\psi_{ij}(t)=\phi_{ij}(t)\quad\mathrm{if}\ i\neq j
""",
    "G_ij_con": r"\tilde G_{ij}(s)=e^{-sT}\phi_{ij}(T)+\sum_{k=1}^N\tilde G_{kj}(s)\int_0^T e^{-st}\psi_{ik}(t)\,dt",
    "phi_o": r"""
\tilde\phi(\omega)=(I-\mathrm{diag}(\frac{1}{\omega+q_i})Q)^{-1}\mathrm{diag}(\frac{1}{\omega+q_i})
""",
    "psi_o": r"""
\tilde\psi(\omega)=(I-\mathrm{diag}(\frac{1}{\omega+q_i})Q)^{-1}\mathrm{diag}(\frac{q_i}{\omega+q_i})
""",
    "rel : phi_psi": r"\tilde\psi(\omega)=\tilde\phi(\omega)\,\mathrm{diag}(q_i)",
    "rel : phi_psi_t": r"\psi(t)=\phi(t)\,\mathrm{diag}(q_i)",
    "phi12": r"""
\tilde\phi(\omega)=\frac{1}{D}\left[\genfrac{}{}{0}{0}{\omega+q_2+\mu_2}{\mu_2}\quad\genfrac{}{}{0}{0}{\mu_1}{\omega+q_1+\mu_1}\right]
D=\omega^2+(q_1+\mu_1+q_2+\mu_2)\omega+\mu_1q_2+\mu_2q_1+q_1q_2
""",
    "omega_zeros": r"""
\omega=\frac{1}{2}(-(q_1+\mu_1+q_2+\mu_2)\pm\sqrt{R})
R=q_1^2+q_2^2+\mu_1^2+\mu_2^2+2q_1\mu_1+2\mu_1\mu_2+2q_2\mu_2-2\mu_1q_2-2q_1\mu_2-2q_1q_2
""",
    "phi2ij_t": r"""
\phi_{ij}(t)=\frac{\mu_i}{\omega_1-\omega_2}(e^{\omega_1t}-e^{\omega_2t}),\quad i\neq j
\phi_{ii}(t)=\frac{1}{\omega_1-\omega_2}((\omega_1+q_{3-i}+\mu_{3-i})e^{\omega_1t}-(\omega_2+q_{3-i}+\mu_{3-i})e^{\omega_2t})
""",
    "G2_ij_first": r"""
(1-\frac{q_1}{\omega_1-\omega_2}U)\tilde G_{1j}(s)
-\frac{\mu_1q_2}{\omega_1-\omega_2}V\tilde G_{2j}(s)=e^{-sT}\phi_{1j}(T)
U=\frac{(\omega_1-\omega_2)(s+q_2+\mu_2)}{(s-\omega_1)(s-\omega_2)}-\frac{\omega_1+q_2+\mu_2}{s-\omega_1}e^{-(s-\omega_1)T}+\frac{\omega_2+q_2+\mu_2}{s-\omega_2}e^{-(s-\omega_2)T}
V=\frac{\omega_1-\omega_2}{(s-\omega_1)(s-\omega_2)}-\frac{1}{s-\omega_1}e^{-(s-\omega_1)T}+\frac{1}{s-\omega_2}e^{-(s-\omega_2)T}
""",
    "G2_ij_second": r"""
-\frac{\mu_2q_1}{\omega_1-\omega_2}V\tilde G_{1j}(s)
+(1-\frac{q_2}{\omega_1-\omega_2}U)\tilde G_{2j}(s)=e^{-sT}\phi_{2j}(T)
U=\frac{(\omega_1-\omega_2)(s+q_1+\mu_1)}{(s-\omega_1)(s-\omega_2)}-\frac{\omega_1+q_1+\mu_1}{s-\omega_1}e^{-(s-\omega_1)T}+\frac{\omega_2+q_1+\mu_1}{s-\omega_2}e^{-(s-\omega_2)T}
V=\frac{\omega_1-\omega_2}{(s-\omega_1)(s-\omega_2)}-\frac{1}{s-\omega_1}e^{-(s-\omega_1)T}+\frac{1}{s-\omega_2}e^{-(s-\omega_2)T}
""",
    "G_ij_rand": r"""
\tilde G_{ij}(s)=\mathbb{E}[e^{-sT}\phi_{ij}(T)]+\sum_{k=1}^N\tilde G_{kj}(s)\mathbb{E}[\int_0^T\psi_{ik}(t)e^{-st}dt]
""",
    "G_ij_same": r"\tilde G_{ij}(s)=\mathbb{E}[\tilde G_{ij}(T,s)]",
    "G_ij_con_same": r"""
\tilde G_{ij}(T,s)=e^{-sT}\phi_{ij}(T)+\sum_{k=1}^N\tilde G_{kj}(T,s)\int_0^T e^{-st}\psi_{ik}(t)\,dt
""",
    "qbar": r"\bar q=\frac{q_1/\mu_1+q_2/\mu_2}{1/\mu_1+1/\mu_2}=\frac{q_1\mu_2+q_2\mu_1}{\mu_1+\mu_2}",
    "ewapprox": r"\mathbb{E}[S]=\frac{1}{\lambda\mathbb{E}[B]}(\mathbb{E}[X]-\frac{B''(1)}{2\mathbb{E}[B]})",
}

NOTES = {
    "G_{ij}(s)": "A definition. Its value is that of G_ij_con, G_ij_rand or G_ij_same, by the behaviour.",
    "G*_{ij}(s)": "A definition. Its value is (I − Q/λ)⁻¹ G̃(s), from Section 3.",
    "recurA": "Applied once to the steady distribution of the queue, which it must give back.",
    "twentysevenA": "f(0) comes from the N − 1 zeros of the determinant inside the unit circle, and F(1) = 1.",
    "LST super_ij": "A definition. Its value is the second line, which has no label.",
    "LST super_ij*": "A definition. Its value is the second line, which has no label.",
    "P_No_car": (
        "The label is on the definition of φ, and this is the last line of its display. "
        "The φ under the integral is the inverse transform of phi_o."
    ),
    "psiij": (
        "Off the diagonal the factor q_j is missing. The text defines ψ as a distribution function, but every "
        "formula uses it as a density, and so it is read here. Time is in seconds."
    ),
    "G_ij_con": (
        "This and those below hold with the ψ of rel : phi_psi_t, from the theorem’s proof. With psiij it fails."
    ),
    "G_ij_rand": "The forms that lead up to this one are not compared.",
    "G_ij_same": "The middle form is not compared.",
    "queue_BS_nonempty": "One intermediate form is not compared.",
    "p_ij": "A definition.",
    "p^*_ij": "A definition.",
    "phi12": "The two forms before this one are compared too.",
    "G2_ij_first": "Solved for the first row of G̃, with the second from G_ij_con_same.",
    "G2_ij_second": "Solved for the second row of G̃, with the first from G_ij_con_same.",
    "ewapprox": "With E[X] = F′(1) the relation is exact. The approximation of Example 3 is measured further down.",
}
