# Takes hosts through maintenance, a batch at a time, each batch under one drain.
#
#   VFCO_URL=... VFCO_WRITE_TOKEN_FILE=... ansible-playbook -i INVENTORY deploy/ansible/maintain.yml
#
# Each host's inventory name is a node's name or alias. `vfco` runs on the control node.
- name: Maintain hosts under a drain
  hosts: all
  gather_facts: false
  # A batch is reserved as one: hosts that each waited for a drain would wait for each other.
  serial: "{{ vfco_batch | default(1) }}"
  # After a failure the drain stays, and no other batch starts.
  any_errors_fatal: true
  # Defaults stand where they are used: `vars` here would override those of the inventory.
  tasks:
    - name: Reserve the batch
      ansible.builtin.command:
        argv:
          - vfco
          - drain
          - --nodes-file=-
          - --wait={{ vfco_wait | default('1h') }}
          - --for={{ vfco_for | default('1h') }}
          - --reason={{ vfco_reason | default('maintenance') }}
        stdin: "{{ ansible_play_batch | join('\n') }}"
        expand_argument_vars: false
      register: vfco_drain
      run_once: true
      delegate_to: localhost
      become: false

    - name: Say how to end the drain, should this play stop
      ansible.builtin.debug:
        msg: vfco release {{ vfco_drain.stdout }}
      run_once: true
      when: not ansible_check_mode

    # They must end only once the host is back, as `reboot` does.
    - name: Do the work
      ansible.builtin.include_tasks: "{{ vfco_tasks | default('reboot.yml') }}"

    - name: Run its handlers while the drain is held
      ansible.builtin.meta: flush_handlers

    - name: Wait until the monitors see the host again
      ansible.builtin.command:
        argv: [vfco, ask, why, --json, --, "{{ inventory_hostname }}"]
        expand_argument_vars: false
      register: vfco_why
      until: vfco_why.rc < 2 and (vfco_why.stdout | from_json).status != "down"
      retries: "{{ vfco_checks | default(360) }}"
      delay: 5
      failed_when: vfco_why.rc >= 2 or (vfco_why.stdout | from_json).status == "down"
      changed_when: false
      delegate_to: localhost
      become: false
      when: not ansible_check_mode

    - name: Release the batch
      ansible.builtin.command:
        argv: [vfco, release, "{{ vfco_drain.stdout }}"]
      run_once: true
      delegate_to: localhost
      become: false
      when: not ansible_check_mode
