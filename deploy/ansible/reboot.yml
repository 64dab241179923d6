- name: Reboot, and wait for the host
  ansible.builtin.reboot:
  become: true
